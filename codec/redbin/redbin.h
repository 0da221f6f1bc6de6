/* Redbin's rows in the table of formats. One reader takes every version and form. */
#ifndef CODEC_REDBIN_REDBIN_H
#define CODEC_REDBIN_REDBIN_H

#include "codec/format.h"

redbin_detector redbin_detect_default, redbin_detect_compact, redbin_detect_v1;
redbin_reader redbin_read_payload;
redbin_writer redbin_write_default, redbin_write_compact, redbin_write_v1;

#endif
