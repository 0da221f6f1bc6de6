#include "codec/platform/windows/errors.h"

#include <windows.h>

int redrpc_windows_failure(void)
{
    static const int causes[][2] = {
        {ERROR_FILE_NOT_FOUND, ENOENT},    {ERROR_PATH_NOT_FOUND, ENOENT},
        {ERROR_INVALID_NAME, ENOENT},      {ERROR_FILE_EXISTS, EEXIST},
        {ERROR_ACCESS_DENIED, EACCES},     {ERROR_SHARING_VIOLATION, EBUSY},
        {ERROR_DISK_FULL, ENOSPC},         {ERROR_FILENAME_EXCED_RANGE, ENAMETOOLONG},
        {ERROR_BROKEN_PIPE, EPIPE},        {ERROR_NO_DATA, EPIPE},
        {ERROR_BAD_EXE_FORMAT, ENOEXEC},   {ERROR_EXE_MACHINE_TYPE_MISMATCH, ENOEXEC},
        {ERROR_NOT_ENOUGH_MEMORY, ENOMEM}, {ERROR_IO_INCOMPLETE, EAGAIN},
    };
    DWORD cause = GetLastError();
    errno = EIO;
    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++)
        if ((DWORD)causes[i][0] == cause)
            errno = causes[i][1];
    return -1;
}
