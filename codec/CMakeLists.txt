add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(redbin)
target_sources(redbin_objects PRIVATE formats/file.c formats/table.c)
target_sources(redbin_objects PRIVATE base/buffer.c base/decimal.c base/encoding.c base/fail.c
               base/format.c base/hash.c base/memo.c base/powers.c base/stack.c base/utf8.c)
target_sources(redbin_objects PRIVATE graph/arena.c graph/container.c graph/copy.c graph/currency.c
               graph/date.c graph/depth.c graph/entries.c graph/equal.c graph/fold.c graph/function.c graph/key.c
               graph/money.c graph/scalar.c graph/series.c graph/type.c graph/value.c graph/view.c)
target_sources(redbin_objects PRIVATE redbin/crush.c redbin/read/checks.c redbin/read/compact.c
               redbin/read/default.c redbin/read/general.c redbin/read/reader.c
               redbin/read/references.c redbin/read/small.c redbin/write/compact.c
               redbin/write/default.c redbin/write/for_red.c redbin/write/paths.c
               redbin/write/symbols.c redbin/write/v1.c redbin/write/writer.c)
target_sources(redbin_objects PRIVATE pack/convert.c pack/format.c pack/pack.c pack/unpack.c)
target_sources(redbin_objects PRIVATE diff/align.c diff/anchors.c diff/diff.c diff/digest.c
               diff/line.c diff/pairing.c diff/path.c)
target_sources(redbin_objects PRIVATE patch/aliases.c patch/apply.c patch/changed.c patch/edit.c
               patch/element.c patch/entries.c patch/identical.c patch/incoming.c patch/journal.c
               patch/compare.c patch/fresh.c patch/matching.c
               patch/make.c patch/path.c patch/series.c patch/step.c patch/sum.c)
target_sources(redbin_objects PRIVATE text/catalog.c text/construct.c text/construct_packed.c
               text/escape.c text/header.c text/parse.c text/print.c text/print_leaf.c
               text/print_number.c text/print_string.c text/print_word.c text/scan.c
               text/scan_binary.c text/scan_date.c text/scan_number.c text/scan_string.c
               text/syntax.c text/mold.c)
target_sources(redbin_objects PRIVATE json/detect.c json/fault.c json/quote.c json/read.c
               json/scan_number.c json/scan_string.c json/write.c)
target_sources(redbin_objects PRIVATE mapping/growth.c mapping/number.c mapping/marker.c
               mapping/search.c mapping/walk.c preserves/released.c preserves_draft/draft.c
               preserves_model/from_red.c preserves_model/keys.c preserves_model/leaves.c
               preserves_model/order.c preserves_model/to_red.c preserves_model/tree.c
               preserves_zc/cursor.c preserves_zc/read.c preserves_zc/write.c ron/read.c
               ron/uuid.c ron/write.c)

redrpc_add_library(redbin OBJECTS redbin INCLUDES codec/include NEEDS m)

redrpc_add_objects(redbin-json)
target_sources(redbin-json_objects PRIVATE json/forward.c)
redrpc_add_library(redbin-json OBJECTS redbin-json INCLUDES codec/include USES redbin)

add_subdirectory(cli)
