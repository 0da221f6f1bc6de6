/* libredbin: Red values in C, and the formats that hold them. This header brings in all of it. */
#ifndef REDBIN_H
#define REDBIN_H

#include <redbin/buffer.h>
#include <redbin/build.h>
#include <redbin/convert.h>
#include <redbin/diff.h>
#include <redbin/error.h>
#include <redbin/explain.h>
#include <redbin/format.h>
#include <redbin/graph.h>
#include <redbin/pack.h>
#include <redbin/patch.h>
#include <redbin/preserves.h>
#include <redbin/text.h>
#include <redbin/type.h>
#include <redbin/value.h>

#endif
