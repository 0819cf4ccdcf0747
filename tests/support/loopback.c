#include "tests/support/loopback.h"

#include "tests/support/test.h"
#include "tools/net/udp.h"

char *test_loopback_address(void)
{
    g_autoptr(darn_udp) udp = darn_udp_listen(NULL, NULL);
    assert_non_null(udp);
    /* The port lies at the same place in both families. */
    darn_address local = darn_udp_local_address(udp);
    return g_strdup_printf("127.0.0.1:%d", darn_address_port(&local));
}
