// Pipelines ECHO through hiredis, and prints the CPU seconds that this process took for each.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <hiredis.h>
#include <string>

namespace
{
void require(bool condition, const char *what)
{
    if (!condition) {
        std::fprintf(stderr, "hiredis: cannot %s\n", what);
        std::exit(1);
    }
}

void run_batch(redisContext *redis, int in_flight, const std::string &payload)
{
    for (int i = 0; i < in_flight; i++)
        require(redisAppendCommand(redis, "ECHO %b", payload.data(), payload.size()) == REDIS_OK,
                "queue a command");
    for (int i = 0; i < in_flight; i++) {
        void *answer;
        require(redisGetReply(redis, &answer) == REDIS_OK, "get a reply");
        const redisReply *reply = static_cast<redisReply *>(answer);
        require(std::string_view(reply->str, reply->len) == payload, "get the echo");
        freeReplyObject(answer);
    }
}
} // namespace

int main(int count, char **words)
{
    require(count == 5, "run without PORT IN-FLIGHT BYTES SECONDS");
    redisContext *redis = redisConnect("127.0.0.1", std::stoi(words[1]));
    require(redis && !redis->err, "connect");
    int in_flight = std::stoi(words[2]);
    std::string payload(std::stoul(words[3]), 'x');

    auto end =
        std::chrono::steady_clock::now() + std::chrono::duration<double>(std::stod(words[4]));
    std::clock_t start = std::clock();
    double calls = 0;
    do {
        run_batch(redis, in_flight, payload);
        calls += in_flight;
    } while (std::chrono::steady_clock::now() < end);
    std::printf("%g\n", double(std::clock() - start) / CLOCKS_PER_SEC / calls);
    redisFree(redis);
}
