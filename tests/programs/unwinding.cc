/* Callbacks that a C++ exception, pthread_exit or a cancellation leaves. With no argument it checks those
 * that lull tidies up after; an argument names one that must abort. For checks/unwinding.sh. */
#include <lull.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <pthread.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__, #condition))

namespace
{

enum class Way { THROW, EXIT, CANCEL };
Way way;
int calls;

[[noreturn]] void fail(int line, const char *text)
{
    (void)fprintf(stderr, "line %d, way %d: %s\n", line, static_cast<int>(way), text);
    _exit(1);
}

/* Of a run of callbacks, the first unwinds. */
void unwind_if_first()
{
    if (calls++ > 0)
        return;
    if (way == Way::EXIT)
        pthread_exit(PTHREAD_CANCELED);
    if (way == Way::CANCEL && pthread_cancel(pthread_self()) == 0)
        pthread_testcancel();
    throw Way{way};
}

void task(void * /*arg*/)
{
    unwind_if_first();
}

/* Runs `step`, which must unwind, on a new thread. Then runs `after`, on that thread if it has survived. */
template <typename Step, typename After> void unwind_then(Step step, After after)
{
    auto both = [&] {
        try {
            step();
        } catch (Way) {
            after();
            return;
        }
        CHECK(false);
    };
    auto body = [](void *arg) -> void * {
        (*static_cast<decltype(both) *>(arg))();
        return nullptr;
    };
    pthread_t thread;
    void *result = nullptr;
    calls = 0;
    CHECK(pthread_create(&thread, nullptr, body, &both) == 0 && pthread_join(thread, &result) == 0);
    CHECK((result == nullptr) == (way == Way::THROW));
    if (way != Way::THROW)
        after();
}

void check_once()
{
    lull_once once = {};
    unwind_then([&] { lull_once_run(&once, task, nullptr); }, [&] { lull_once_run(&once, task, nullptr); });
    lull_once_run(&once, task, nullptr);
    CHECK(calls == 2);
}

bool predicate(void * /*arg*/)
{
    unwind_if_first();
    return true;
}

void check_own_predicate()
{
    static lull_monitor monitor;
    struct Entered {
        Entered()
        {
            lull_monitor_enter(&monitor);
        }
        ~Entered()
        {
            lull_monitor_leave(&monitor);
        }
    };
    auto wait = [] {
        Entered entered;
        lull_monitor_wait(&monitor, predicate, nullptr);
    };
    unwind_then(wait, wait);
}

void on_leave(const void * /*key*/, size_t /*size*/, void * /*value*/, lull_expire_map_reason /*reason*/,
              void * /*context*/)
{
    unwind_if_first();
}

void check_map()
{
    lull_expire_map map;
    CHECK(lull_expire_map_init(&map, on_leave, nullptr) == 0);
    for (const char *key : {"a", "b", "c", "d"})
        CHECK(lull_expire_map_put(&map, key, 1, nullptr) == 0);
    unwind_then(
        [&] {
            lull_expire_map_visit(
                &map, "a", 1, [](void *, void *) { unwind_if_first(); }, nullptr);
        },
        [&] { CHECK(lull_expire_map_contains(&map, "a", 1)); });
    unwind_then([&] { lull_expire_map_remove(&map, "a", 1); },
                [&] { CHECK(!lull_expire_map_contains(&map, "a", 1)); });
    for (const char *key : {"b", "c"})
        CHECK(lull_expire_map_remove_at(&map, key, 1, 0) == 0);
    unwind_then([&] { lull_expire_map_run(&map); }, [&] { CHECK(lull_expire_map_sweep(&map) == 1); });
    lull_expire_map_destroy(&map);
    CHECK(calls == 3);
}

void check_executor(lull_delay_executor_mode mode)
{
    lull_delay_executor executor;
    lull_delay_executor_options options = {};
    options.on_dropped = [](void (*)(void *), void *, void *) { unwind_if_first(); };
    CHECK(lull_delay_executor_init(&executor, &options) == 0);
    for (int i = 0; i < 3; i++)
        CHECK(lull_delay_executor_schedule(&executor, task, nullptr, 0, nullptr) == 0);
    auto finish = [&] {
        CHECK(lull_delay_executor_close(&executor, mode) == 0 && lull_delay_executor_run(&executor) == 0);
    };
    unwind_then(finish, finish);
    CHECK(calls == 3 && lull_delay_executor_wait_try(&executor) == 0);
    lull_delay_executor_destroy(&executor);
}

void check_rcu(void (*reclaim)())
{
    static lull_rcu_head heads[3];
    auto retire_and_reclaim = [&] {
        lull_rcu_read_lock();
        for (lull_rcu_head &head : heads)
            lull_rcu_retire(&head, [](lull_rcu_head *) { unwind_if_first(); });
        lull_rcu_read_unlock();
        reclaim();
    };
    unwind_then(retire_and_reclaim, lull_rcu_barrier);
    CHECK(calls == 3 && lull_rcu_pending() == 0);
}

/* A worker that runs again after an exception must still see a stop that came just before it. */
void check_stops_are_kept()
{
    static lull_expire_map map;
    auto stop_and_unwind = [](const void *, size_t, void *, lull_expire_map_reason, void *) {
        lull_expire_map_stop(&map);
        unwind_if_first();
    };
    CHECK(lull_expire_map_init(&map, stop_and_unwind, nullptr) == 0);
    CHECK(lull_expire_map_put(&map, "a", 1, nullptr) == 0 && lull_expire_map_remove_at(&map, "a", 1, 0) == 0);
    unwind_then([] { lull_expire_map_run(&map); }, [] { CHECK(lull_expire_map_run(&map) == 0); });
    lull_expire_map_destroy(&map);

    auto retire_and_run = [] {
        static lull_rcu_head head;
        lull_rcu_retire(&head, [](lull_rcu_head *) {
            lull_rcu_stop();
            unwind_if_first();
        });
        (void)lull_rcu_run();
    };
    unwind_then(retire_and_run, [] { CHECK(lull_rcu_run() == 0); });
}

void check_matches()
{
    static lull_rcu_table table;
    static lull_rcu_table_node nodes[2];
    CHECK(lull_rcu_table_init(&table, nullptr) == 0 && lull_rcu_table_add(&table, &nodes[0], 1) == 0);
    auto table_match = [](const lull_rcu_table_node *, const void *) { return predicate(nullptr); };
    unwind_then([&] { lull_rcu_table_add_if_absent(&table, &nodes[1], 1, table_match, nullptr, nullptr); },
                [] { CHECK(lull_rcu_table_length(&table) == 1); });
    lull_rcu_table_destroy(&table);

    lull_rcu_list list = {};
    lull_rcu_list_node items[2];
    lull_rcu_list_add(&list, &items[0]);
    auto list_match = [](const lull_rcu_list_node *, const void *) { return predicate(nullptr); };
    unwind_then([&] { lull_rcu_list_add_if_absent(&list, &items[1], list_match, nullptr, nullptr); },
                [&] {
                    CHECK(lull_rcu_list_remove(&list, &items[0]) == 0 &&
                          lull_rcu_list_next(&list, nullptr) == nullptr);
                });
}

void throw_in_anothers_predicate()
{
    static lull_monitor monitor;
    static pthread_t first = pthread_self();
    auto pass_through = [](void *) -> void * {
        lull_monitor_enter(&monitor);
        lull_monitor_leave(&monitor);
        return nullptr;
    };
    pthread_t other;
    lull_monitor_enter(&monitor);
    CHECK(pthread_create(&other, nullptr, pass_through, nullptr) == 0);
    way = Way::EXIT;
    lull_monitor_wait(
        &monitor, [](void *) { return !pthread_equal(first, pthread_self()) && predicate(nullptr); },
        nullptr);
}

void throw_in_an_allocator()
{
    lull_expire_map map;
    const lull_allocator allocator = {[](size_t, void *) -> void * { throw Way{way}; },
                                      [](void *, size_t, void *) {}, nullptr};
    unwind_then([&] { lull_expire_map_init_with(&map, nullptr, nullptr, &allocator); }, [] {});
}

} // namespace

int main(int argc, char **argv) // NOLINT(bugprone-exception-escape): that would fail the check
{
    if (argc > 1)
        (strcmp(argv[1], "predicate") == 0 ? throw_in_anothers_predicate : throw_in_an_allocator)();
    for (Way each : {Way::THROW, Way::EXIT, Way::CANCEL}) {
        way = each;
        check_once();
        check_own_predicate();
        check_map();
        check_matches();
        check_executor(LULL_DELAY_EXECUTOR_DRAIN);
        check_executor(LULL_DELAY_EXECUTOR_DROP);
        check_rcu(lull_rcu_barrier);
        check_rcu([] { (void)lull_rcu_run(); });
        check_stops_are_kept();
    }
    return 0;
}
