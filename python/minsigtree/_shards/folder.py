"""The steps that move a sharded index from one state to the next, under the lock of its folder."""

from minsigtree._native import abandon, begin, finish, is_overtaken, prepare_build, prepare_change, publish

__all__ = ["abandon", "begin", "finish", "is_overtaken", "prepare_build", "prepare_change", "publish"]
