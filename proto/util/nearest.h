/* For callers that have not yet moved to codec/config/nearest.h. */
#include "codec/config/nearest.h"
