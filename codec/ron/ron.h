/* The row of RON binary in the table of formats. */
#ifndef CODEC_RON_RON_H
#define CODEC_RON_RON_H

#include "codec/base/format.h"

redbin_detector redbin_ron_detect;
redbin_reader redbin_ron_read;
redbin_writer redbin_ron_write;

#endif
