"""Messages round a ring of ranks, within one task of `Farm.each`. Rank 0 has no more to do than any other."""

import traceback
from collections.abc import Callable, Iterator
from typing import Any

from hpcsizing.parallel.waiting import probe, wait
from hpcsizing.parallel.watchdog import WATCHDOG

_FORWARD, _BACK = 2, 3  # tags, since in a ring of two the next rank is the previous one too


class _Inlet:
    """What one neighbour sends, in order. Its last message is a bool."""

    def __init__(self, world: Any, source: int, tag: int) -> None:
        self._world, self._source, self._tag = world, source, tag
        self._coming: Any = None
        self.last: bool | None = None

    def arrivals(self) -> Iterator[Any]:
        """The messages that have come whole."""
        while self.last is None:
            if self._coming is None:
                if not (message := probe(self._world, source=self._source, tag=self._tag)):
                    return
                self._coming = message.irecv()
            whole, content = self._coming.test()
            if not whole:
                return
            self._coming = None
            if isinstance(content, bool):
                self.last = content
            else:
                yield content


class Ring:
    """One rank's links in a ring of the first `members` ranks. Each of them must `close`, whatever happens.

    Messages go forward, to the next rank's `receive`. All that goes back is a request for more work.
    """

    def __init__(self, world: Any, members: int, receive: Callable[[Any], None]) -> None:
        self._world, self._receive = world, receive
        self._next, self._previous = (world.rank + 1) % members, (world.rank - 1) % members
        self._messages = _Inlet(world, self._previous, _FORWARD)
        self._requests = _Inlet(world, self._next, _BACK)
        self._sending: list[Any] = []

    @property
    def ended(self) -> bool:
        """Whether the previous rank has sent its last."""
        return self._messages.last is not None

    @property
    def alarmed(self) -> bool:
        """Whether it asked all the others to end too."""
        return bool(self._messages.last)

    def send(self, message: Any) -> None:
        self._post(message, self._next, _FORWARD)

    def ask(self) -> None:
        """Tell the previous rank that this one has run out of work."""
        self._post(None, self._previous, _BACK)

    def asked(self) -> bool:
        """Whether the next rank has asked for work since the last call."""
        return bool(list(self._requests.arrivals()))

    def listen(self) -> bool:
        """Receive what has come whole, in order, and tell whether there was anything."""
        heard, was_open = False, not self.ended
        for message in self._messages.arrivals():
            self._receive(message)
            heard = True
        return heard or (was_open and self.ended)

    def close(self, *, alarm: bool) -> None:
        """Send the last messages, and receive all that is still on its way."""
        try:
            self.send(alarm or self.alarmed)
            self._post(False, self._previous, _BACK)
            wait(self._drained)
            for request in self._sending:
                wait(request.Test)
        except Exception as error:  # the neighbours would wait for ever
            WATCHDOG.blame(error)
            traceback.print_exc()
            WATCHDOG.abort(1)

    def _drained(self) -> bool:
        self.listen()
        self.asked()
        return self.ended and self._requests.last is not None

    def _post(self, message: Any, rank: int, tag: int) -> None:
        self._sending = [request for request in self._sending if not request.Test()]
        self._sending.append(self._world.isend(message, rank, tag))
