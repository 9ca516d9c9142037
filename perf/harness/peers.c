#include "peers.h"

#include <err.h>

const struct peer optional_peers[] = {
    {LIB_ABSEIL, "abseil", "libabsl-dev", abseil_version},
    {LIB_TBB, "tbb", "libtbb-dev", tbb_version},
    {LIB_MOODYCAMEL, "moodycamel", "libconcurrentqueue-dev", moodycamel_version},
    {LIB_CK, "ck", "libck-dev", ck_version},
    {LIB_STD, "std", "g++", std_version},
    {LIB_LIBEVENT, "libevent", "libevent-dev", libevent_version},
    {LIB_NONE, NULL, NULL, NULL},
};

bool library_is_built(enum library library)
{
    const struct peer *peer = optional_peers;
    while (peer->name != NULL && peer->library != library)
        peer++;
    return peer->name == NULL || peer->version != NULL;
}

void peers_report_missing(void)
{
    for (const struct peer *peer = optional_peers; peer->name != NULL; peer++) {
        if (peer->version == NULL)
            warnx("skipping the peer %s, which could not be built; it needs %s", peer->name, peer->package);
    }
}
