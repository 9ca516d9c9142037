/* A routing table that readers use with no lock.
 *
 * Prints: port 8080, then -1 */
#include <lull.h>
#include <stdio.h>

struct route {
    lull_rcu_table_node node; /* first, so that a cast leads from it to the route */
    lull_rcu_head head;
    uint64_t address;
    int port;
};

static lull_rcu_table routes;

static bool has_address(const lull_rcu_table_node *node, const void *address)
{
    return ((const struct route *)node)->address == *(const uint64_t *)address;
}

static struct route *find_route(uint64_t address)
{
    uint64_t hash = lull_rcu_table_hash(&routes, &address, sizeof address);
    return (struct route *)lull_rcu_table_find(&routes, hash, has_address, &address);
}

static int port_for(uint64_t address)
{
    lull_rcu_read_lock();
    const struct route *route = find_route(address);
    int port = route != NULL ? route->port : -1;
    lull_rcu_read_unlock();
    return port;
}

static void free_route(lull_rcu_head *head)
{
    free(lull_rcu_container_of(head, struct route, head));
}

static void remove_route(uint64_t address)
{
    lull_rcu_read_lock();
    struct route *route = find_route(address);
    if (route != NULL && lull_rcu_table_remove(&routes, &route->node) == 0)
        lull_rcu_retire(&route->head, free_route);
    lull_rcu_read_unlock();
}

static void add_route(uint64_t address, int port)
{
    struct route *route = malloc(sizeof *route);
    if (route == NULL)
        abort();
    *route = (struct route){.address = address, .port = port};
    uint64_t hash = lull_rcu_table_hash(&routes, &address, sizeof address);
    if (lull_rcu_table_add_if_absent(&routes, &route->node, hash, has_address, &address, NULL) != 0)
        free(route);
}

int main(void)
{
    if (lull_rcu_table_init(&routes, NULL) != 0)
        return 1;
    add_route(42, 8080);
    printf("port %d, ", port_for(42));
    remove_route(42);
    printf("then %d\n", port_for(42));
    lull_rcu_table_destroy(&routes);
    lull_rcu_barrier();
    return 0;
}
