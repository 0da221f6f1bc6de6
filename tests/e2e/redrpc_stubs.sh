#!/usr/bin/env bash
# `redrpc stubs --c`: the header is compiled, and called through. Each method echoes its arguments.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

PATH=$BUILD_DIR/bin:$PATH
cd "$SCRATCH"
start_daemon redrpcd --module "$BUILD_DIR/lib/redrpc/demo.so"

served=0
serve() {
    redrpc serve "$@" -- cat 2>>served &
    served=$((served + 1))
}
all_served() {
    (($(grep -c '^serving' served) == served))
}

serve shop/cut --spec '"Cuts a text" text [string!] "What to cut" /part "Only some" size [integer!]
    /into place [file!] bytes [binary!] /local hidden'
serve shop/Each-Type --spec 'a [logic!] b [number!] c [char!] d [time!] e [money!] f [date!]
    g [pair!] h [word!] i [url!] j [block! none!] k [integer! float!]'
serve shop/price --spec 'cost [money!] return: [money!] "The same"'
serve shop/any
serve shop/cut-start --spec ''
serve shop/in-stock --spec 'n [integer!] return: [integer!]'
serve 'shop/in-stock?' --spec 'n [string!] return: [string!]'
serve shop/größe --spec 'int [integer!] client [integer!] size_t [integer!] a-b [integer!]
    a_b [integer!] + [integer!] errno [integer!] graph [url!]'
hostile=$'*/ #error escaped\n#error escaped ??/\n/* *\\\n/ \\ %n \e[2J \xe2\x80\xae'
serve 'shop/"); exit(9); /*\??/' --doc "$hostile" --spec 'a [integer!] "*/ #error ^/#error *\^//"'
serve shopping/other
await all_served

compile() {
    "${CC:-cc}" -std=c11 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror \
        ${SANITIZE:+-fsanitize=$SANITIZE} -I"$SOURCE_DIR"/{client,proto,codec}/include -I. "$@" \
        ${CROSS_LIBRARIES:+"-Wl,-rpath-link,$CROSS_LIBRARIES"}
}

redrpc stubs --c SHOP/ >shop.h
redrpc stubs --c math >math_stubs.h
expect 1 '' grep shopping shop.h
expect 0 '*Cuts a text*text: What to cut*part: Only some*' cat shop.h
cat >caller.c <<'END'
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "math_stubs.h"
#include "shop.h"
#include "shop.h"

static void show(redrpc_result *result)
{
    const redbin_value *value = redrpc_result_value(result);
    puts(value ? redbin_mold(redrpc_result_graph(result), value) : redrpc_result_code_name(result));
    redrpc_result_free(result);
}

static void on_end(redrpc_result *result, void *ended)
{
    *(bool *)ended = true;
    show(redrpc_result_keep(result));
}

int main(void)
{
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = getenv("REDRPC_SERVER")}, NULL);
    redbin_graph *graph = redbin_graph_new();
    redbin_money cost, back;
    redbin_money_from_text("19.99", &cost, NULL);

    show(math_add(client, 2, 3.5));
    show(shop_cut(client, "abc", false, 0, false, NULL, NULL, 0));
    show(shop_cut(client, "abc", true, 2, true, "a.txt", (const uint8_t *)"AB", 2));
    show(shop_cut(client, "abc", false, 0, true, NULL, NULL, 0));
    show(shop_each_type(client, true, 1.5, 'x', 90, cost, redbin_date_at(2020, 2, 1, 10, 0, 0, 0),
                        (redbin_pair){3, 4}, "go", "http://a", redbin_new_none(graph), 2.5));
    show(shop_any(client, redbin_pack_items(graph, "i i", 1, 2)));
    show(shop_cut_start(client));
    show(shop_in_stock_2(client, "maybe"));
    show(shop_grc3b6c39fe(client, 1, 2, 3, 4, 5, 6, 7, "http://b"));
    show(shop_exit_9(client, 8));

    redrpc_result *result = shop_price(client, cost);
    char text[REDBIN_MONEY_TEXT_SIZE];
    puts(shop_price_unpack(result, &back) ? redbin_money_to_text(back, text) : "no price");
    redrpc_result_free(result);

    bool ended = false;
    shop_in_stock_start(client, (redrpc_client_request){.on_end = on_end, .context = &ended}, NULL, 9);
    while (!ended)
        redrpc_client_step(client, -1);
    redbin_graph_free(graph);
    redrpc_client_close(client);
    return 0;
}
END
quietly compile caller.c -o caller -L"$BUILD_DIR/lib" -Wl,-rpath,"$BUILD_DIR/lib" -lredrpc -lredbin
./caller >said
cat >expected <<'END'
5.5
["abc" #(false) #(none) #(false) #(none) #(none)]
["abc" #(true) 2 #(true) %a.txt #{4142}]
bad-args
[#(true) 1.5 #"x" 0:01:30 $19.99 1-Feb-2020/10:00:00 3x4 go http://a #(none) 2.5]
[1 2]
#(none)
"maybe"
[1 2 3 4 5 6 7 http://b]
8
19.99
9
END
expect 0 '' diff expected said

# The compiler refuses what varargs would let through.
for mistake in 'shop_in_stock(0, "9")' 'shop_in_stock(0)' 'shop_price(0, 19.99)'; do
    printf '#include "shop.h"\nvoid f(void);\nvoid f(void) { %s; }\n' "$mistake" >wrong.c
    expect 1 '*error*shop_*' compile -fsyntax-only wrong.c
done
if command -v c++ >/dev/null; then
    CC=c++ quietly compile -std=c++17 -Wno-error -Wno-pedantic -fsyntax-only -x c++ shop.h
fi

expect 1 '*no method*starts with nothing/*' redrpc stubs --c nothing
expect 2 '*redrpc stubs --c shop' redrpc stubs shop
