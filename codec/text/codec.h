/* Red text, as a row of the format table. */
#ifndef CODEC_TEXT_CODEC_H
#define CODEC_TEXT_CODEC_H

#include "codec/base/format.h"

redbin_reader redbin_text_read;
/* For text within another format. It has no header, which could bring currencies of its own. */
redbin_reader redbin_text_read_embedded;
/* After a failure `out` holds the text so far. */
redbin_writer redbin_text_write;

#endif
