/* The row of the zero-copy Preserves syntax in the table of formats. */
#ifndef CODEC_PRESERVES_ZC_ZERO_COPY_H
#define CODEC_PRESERVES_ZC_ZERO_COPY_H

#include "codec/base/format.h"

redbin_detector redbin_zc_detect;
redbin_reader redbin_zc_read;
redbin_writer redbin_zc_write;

#endif
