// What the RPC peers share: their command line, and the tally of a run.
#pragma once

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>

struct Load {
    std::string address;
    int connections, in_flight;
    std::string payload;
    std::chrono::steady_clock::time_point end;
    long answered = 0;

    // Checks a reply, and says whether to make another call.
    bool take(bool right)
    {
        if (!right) {
            std::fputs("a reply is wrong\n", stderr);
            std::exit(1);
        }
        answered++;
        return std::chrono::steady_clock::now() < end;
    }
};

// `serve` prints its address and never returns. `call` runs the load to its end.
inline int peer_main(int count, char **words, void (*serve)(), void (*call)(Load &))
{
    if (count == 1)
        serve();
    if (count != 6) {
        std::fprintf(stderr, "Usage: %s [ADDRESS CONNECTIONS IN-FLIGHT BYTES MILLISECONDS]\n",
                     words[0]);
        return 2;
    }
    Load load{words[1], std::stoi(words[2]), std::stoi(words[3]),
              std::string(std::stoul(words[4]), 'x'),
              std::chrono::steady_clock::now() + std::chrono::milliseconds(std::stoi(words[5]))};
    call(load);
    std::printf("%ld\n", load.answered);
    return 0;
}
