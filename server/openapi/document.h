/* From a list of methods to an OpenAPI 3.1 document. */
#ifndef SERVER_OPENAPI_DOCUMENT_H
#define SERVER_OPENAPI_DOCUMENT_H

#include <redbin.h>

/* `methods` is an answer of rpc/methods. The value is for writing as JSON; NULL when out of memory.
 */
const redbin_value *redrpc_openapi_document(redbin_graph *graph, const redbin_value *methods);

#endif
