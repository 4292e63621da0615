"""Makes a step fail inside a worker. Each stand-in travels there, and calls the worker's own copy of the step."""

import importlib
import os
import signal
import time


def replace(monkeypatch, module, name, fault):
    module_name = module.__name__

    def stand_in(*arguments):
        return fault(getattr(importlib.import_module(module_name), name), *arguments)

    monkeypatch.setattr(module, name, stand_in)


def killing(mark, is_after):
    """The first worker to run the step is killed, before or after it."""

    def fault(step, *arguments):
        result = step(*arguments) if is_after else None
        try:
            mark.touch(exist_ok=False)
        except FileExistsError:
            return result if is_after else step(*arguments)
        os.kill(os.getpid(), signal.SIGKILL)

    return fault


def always_killing(step, *arguments):
    os.kill(os.getpid(), signal.SIGKILL)


def twice(mark):
    def fault(step, *arguments):
        step(*arguments)
        mark.touch()
        return step(*arguments)

    return fault


def failing_on_shard_1(step, state, shard, *arguments):
    if shard == 1:
        raise OSError("the disk is full")
    return step(state, shard, *arguments)


class SlowToSend:
    """It arrives as the number of times that it has been sent."""

    sendings = 0

    def __reduce__(self):
        self.sendings += 1
        time.sleep(0.5)
        return int, (self.sendings,)
