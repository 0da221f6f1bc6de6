/* The row of the released Preserves syntax in the table of formats. */
#ifndef CODEC_PRESERVES_RELEASED_H
#define CODEC_PRESERVES_RELEASED_H

#include "codec/base/format.h"

redbin_detector redbin_preserves_detect;
redbin_reader redbin_preserves_read;
redbin_writer redbin_preserves_write;

#endif
