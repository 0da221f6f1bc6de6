/* The row of the draft Preserves syntax in the table of formats. */
#ifndef CODEC_PRESERVES_DRAFT_DRAFT_H
#define CODEC_PRESERVES_DRAFT_DRAFT_H

#include "codec/base/format.h"

redbin_detector redbin_draft_detect;
redbin_reader redbin_draft_read;
redbin_writer redbin_draft_write;

#endif
