#include "codec/platform/windows/access.h"

#include <aclapi.h>
#include <sddl.h>

PSECURITY_DESCRIPTOR redrpc_private_access(void)
{
    struct {
        TOKEN_USER token;
        BYTE room[SECURITY_MAX_SID_SIZE];
    } user;
    char *name, text[256];
    if (!GetTokenInformation(GetCurrentProcessToken(), TokenUser, &user, sizeof user,
                             &(DWORD){0}) ||
        !ConvertSidToStringSidA(user.token.User.Sid, &name))
        return NULL;
    snprintf(text, sizeof text, "D:P(A;;FA;;;%s)(A;;FA;;;SY)", name);
    LocalFree(name);
    PSECURITY_DESCRIPTOR access = NULL;
    ConvertStringSecurityDescriptorToSecurityDescriptorA(text, SDDL_REVISION_1, &access, NULL);
    return access;
}

bool redrpc_set_private(const char *path, bool is_private)
{
    ACL empty, *list = &empty;
    InitializeAcl(&empty, sizeof empty, ACL_REVISION);
    PSECURITY_DESCRIPTOR access = is_private ? redrpc_private_access() : NULL;
    if (is_private && !(access && GetSecurityDescriptorDacl(access, &(BOOL){0}, &list, &(BOOL){0})))
        return false;
    SECURITY_INFORMATION what =
        DACL_SECURITY_INFORMATION |
        (is_private ? PROTECTED_DACL_SECURITY_INFORMATION : UNPROTECTED_DACL_SECURITY_INFORMATION);
    DWORD status =
        SetNamedSecurityInfoA((char *)path, SE_FILE_OBJECT, what, NULL, NULL, list, NULL);
    LocalFree(access);
    return status == ERROR_SUCCESS;
}

static bool admits_all(const ACCESS_ALLOWED_ACE *entry)
{
    static const WELL_KNOWN_SID_TYPE groups[] = {WinWorldSid, WinAuthenticatedUserSid,
                                                 WinBuiltinUsersSid, WinInteractiveSid};
    if (entry->Header.AceType != ACCESS_ALLOWED_ACE_TYPE ||
        !(entry->Mask & (FILE_READ_DATA | FILE_WRITE_DATA | FILE_APPEND_DATA)))
        return false;
    for (size_t i = 0; i < sizeof groups / sizeof *groups; i++)
        if (IsWellKnownSid((PSID)&entry->SidStart, groups[i]))
            return true;
    return false;
}

bool redrpc_is_open_to_all(HANDLE file)
{
    ACL *list;
    PSECURITY_DESCRIPTOR access;
    if (GetSecurityInfo(file, SE_FILE_OBJECT, DACL_SECURITY_INFORMATION, NULL, NULL, &list, NULL,
                        &access) != ERROR_SUCCESS)
        return true;
    bool is_open = !list;
    void *entry;
    for (DWORD i = 0; !is_open && GetAce(list, i, &entry); i++)
        is_open = admits_all(entry);
    LocalFree(access);
    return is_open;
}
