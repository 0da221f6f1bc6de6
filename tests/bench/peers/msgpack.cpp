// Times msgpack-c's tree API, the C one, on the values of a Redbin file.
#include <chrono>
#include <cstdio>
#include <cstring>
#include <ctime>
#include <fstream>
#include <iterator>
#include <msgpack.h>
#include <redbin.h>
#include <string>

namespace
{
constexpr size_t ZONE_SIZE = 8 << 20; // holds any workload, so that decoding never allocates

void require(bool holds, const char *what)
{
    if (!holds) {
        std::fprintf(stderr, "msgpack: cannot %s\n", what);
        std::exit(1);
    }
}

void pack(msgpack_packer *out, redbin_graph *graph, const redbin_value *value);

void pack_entries(msgpack_packer *out, redbin_graph *graph, const redbin_value *value)
{
    msgpack_pack_map(out, redbin_length(value));
    for (size_t i = 0; i < redbin_length(value); i++) {
        if (const char *field = redbin_field_at(value, i))
            msgpack_pack_str_with_body(out, field, std::strlen(field));
        else
            pack(out, graph, redbin_key_at(value, i));
        pack(out, graph, redbin_at(value, i));
    }
}

// Each Red value becomes one object, of the cheapest type that holds what the workloads have.
void pack(msgpack_packer *out, redbin_graph *graph, const redbin_value *value)
{
    redbin_type type = redbin_type_of(value);
    if (type == REDBIN_BLOCK) {
        msgpack_pack_array(out, redbin_length(value));
        for (size_t i = 0; i < redbin_length(value); i++)
            pack(out, graph, redbin_at(value, i));
    } else if (type == REDBIN_MAP || type == REDBIN_OBJECT) {
        pack_entries(out, graph, value);
    } else if (type == REDBIN_INTEGER) {
        msgpack_pack_int32(out, redbin_get_integer(value));
    } else if (type == REDBIN_FLOAT) {
        msgpack_pack_double(out, redbin_get_float(value));
    } else if (type == REDBIN_LOGIC) {
        (redbin_get_logic(value) ? msgpack_pack_true : msgpack_pack_false)(out);
    } else if (type == REDBIN_MONEY) {
        redbin_money money = redbin_get_money(value);
        msgpack_pack_uint64(out, money.units * 100000 + money.fractions);
    } else if (type == REDBIN_DATE) {
        redbin_date date = redbin_get_date(value);
        std::tm utc{static_cast<int>(date.time), 0, 0, date.day, date.month - 1, date.year - 1900};
        msgpack_pack_int64(out, timegm(&utc));
    } else if (type == REDBIN_PAIR) {
        redbin_pair pair = redbin_get_pair(value);
        msgpack_pack_ext_with_body(out, &pair, sizeof pair, REDBIN_PAIR);
    } else if (type == REDBIN_TUPLE) {
        redbin_tuple tuple = redbin_get_tuple(value);
        msgpack_pack_ext_with_body(out, tuple.bytes, tuple.size, REDBIN_TUPLE);
    } else {
        size_t size;
        const char *text = redbin_get_text(graph, value, &size);
        require(text, "convert a value");
        msgpack_pack_str_with_body(out, text, size);
    }
}

template <typename Pass> double seconds_each(std::chrono::milliseconds span, Pass pass)
{
    using clock = std::chrono::steady_clock;
    pass();
    long passes = 0;
    clock::time_point end = clock::now() + span;
    std::clock_t start = std::clock();
    do {
        pass();
        passes++;
    } while (clock::now() < end);
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / passes;
}
} // namespace

// Prints the CPU seconds that decoding takes, and then encoding.
int main(int count, char **words)
{
    require(count == 3, "run without FILE and MILLISECONDS");
    std::ifstream file(words[1], std::ios::binary);
    std::string bytes(std::istreambuf_iterator<char>(file), {});
    std::chrono::milliseconds span(std::stoi(words[2]));
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *records = redbin_read(graph, bytes.data(), bytes.size(), nullptr, nullptr);
    require(records, "read the file");

    msgpack_sbuffer input{}, output{};
    msgpack_packer packer;
    msgpack_packer_init(&packer, &input, msgpack_sbuffer_write);
    pack(&packer, graph, records);

    msgpack_zone *zone = msgpack_zone_new(ZONE_SIZE);
    msgpack_object tree;
    double decoding = seconds_each(span, [&] {
        msgpack_zone_clear(zone);
        require(msgpack_unpack(input.data, input.size, nullptr, zone, &tree) ==
                    MSGPACK_UNPACK_SUCCESS,
                "decode");
    });
    msgpack_packer_init(&packer, &output, msgpack_sbuffer_write);
    double encoding = seconds_each(span, [&] {
        msgpack_sbuffer_clear(&output);
        require(msgpack_pack_object(&packer, tree) == 0, "encode");
    });
    require(output.size == input.size && std::memcmp(output.data, input.data, input.size) == 0,
            "write what was read");
    std::printf("%g %g\n", decoding, encoding);
    return 0;
}
