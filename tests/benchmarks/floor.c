/* The least that any program can do: sleep until an SV frame comes, and answer it if it is marked. Marked is every
 * Nth, so that it answers as rarely as the daemon trips. The answer carries the kernel's arrival stamp. */
#include <arpa/inet.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

int main(int argc, char **argv) {
    int on = 1, fd = socket(AF_PACKET, SOCK_RAW, 0);
    struct sockaddr_ll link = {.sll_family = AF_PACKET, .sll_protocol = htons(0x88ba)};
    if (argc != 3 || !(link.sll_ifindex = if_nametoindex(argv[1]))) return 2;
    if (setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on)) return 1;
    if (bind(fd, (struct sockaddr *)&link, sizeof link)) return 1;
    unsigned char frame[2048], answer[128] = {0x01, 0x0c, 0xcd, 0x01, 0, 0, 0x02, 0, 0, 0, 0, 1, 0x88, 0xb8};
    struct { struct cmsghdr header; struct timespec time; } stamp;
    struct iovec vector = {frame, sizeof frame};
    for (long count = 1, every = atol(argv[2]);; count++) {
        struct msghdr message = {
            .msg_iov = &vector, .msg_iovlen = 1, .msg_control = &stamp, .msg_controllen = sizeof stamp};
        if (recvmsg(fd, &message, 0) < 0) return 1;
        if (count % every) continue;
        memcpy(answer + 14, &stamp.time, sizeof stamp.time);
        send(fd, answer, sizeof answer, 0);
    }
}
