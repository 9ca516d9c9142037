"""Passes a number back and forth through two queue.Queue objects, whose threads wait on POSIX semaphores."""

import queue
import threading

ROUND_TRIPS = 10_000
requests: queue.Queue[int] = queue.Queue()
answers: queue.Queue[int] = queue.Queue()


def serve() -> None:
    for _ in range(ROUND_TRIPS):
        answers.put(requests.get() + 1)


threading.Thread(target=serve).start()
total = 0
for number in range(ROUND_TRIPS):
    requests.put(number)
    total += answers.get()
print(total)
