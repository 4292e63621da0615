"""Holds convoys against the walking groups that were annotated in filmed scenes, pair by pair.

It takes a folder with SCENE.txt and SCENE-groups.txt for the five scenes of ETH and UCY. The first has a frame, an id,
x, z and y on each line, and the second a group on each. The distance and the least duration are chosen on two scenes,
and reported on the other three. Needs GNU time and the packages in requirements.txt.
"""

import itertools
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from product import Product, common_arguments, report
from workloads import EPOCH

FOR_CHOOSING, FOR_REPORTING = ("eth", "zara01"), ("hotel", "zara02", "students03")
METRES = (0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 2.0)
# A step of the film lasts 0.4 s, and is given a slot of its own.
STEPS = (5, 10, 15, 20, 25, 30, 40)
STEP_SECONDS = 0.4


def pairs_in(groups: Iterable[Iterable[int]]) -> set[tuple[int, int]]:
    return {pair for group in groups for pair in itertools.combinations(sorted(set(group)), 2)}


@dataclass
class Scene:
    product: Product
    annotated: set[tuple[int, int]]

    def precision_and_recall(self, metres: float, steps: int) -> tuple[float, float]:
        flags = ("--within", metres, "--min-size", 2, "--min-duration", f"{steps}s", "--format", "json")
        rows = self.product.run("convoys", *flags).answers()
        convoys = itertools.groupby(rows, lambda row: row["convoy"])
        found = pairs_in([int(row["entity"]) for row in members] for _, members in convoys)
        right = len(found & self.annotated)
        return right / max(len(found), 1), right / len(self.annotated)

    def f1(self, metres: float, steps: int) -> float:
        precision, recall = self.precision_and_recall(metres, steps)
        return 2 * precision * recall / max(precision + recall, 1e-9)


def scene(name: str, data: Path, binary: Path, folder: Path) -> Scene:
    frames, ids, x, _, y = np.loadtxt(data / f"{name}.txt", usecols=range(5), unpack=True)
    frames_in_step = np.median(np.diff(np.unique(frames)))
    rows = np.column_stack([ids, EPOCH + frames // frames_in_step, x, y])
    csv = folder / f"{name}.csv"
    np.savetxt(csv, rows, "%d,%d,%.3f,%.3f", header="entity,time,x,y", comments="")
    product = Product(binary, folder / name)
    product.run("build", csv, "--grid", 1, "--slot", "1s", "--positions")
    lines = (data / f"{name}-groups.txt").read_text().splitlines()
    return Scene(product, pairs_in(map(int, line.split()) for line in lines))


def main() -> None:
    parser = common_arguments(__doc__)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        scenes = {name: scene(name, args.folder, args.binary, Path(scratch)) for name in FOR_CHOOSING + FOR_REPORTING}
        settings = itertools.product(METRES, STEPS)
        metres, steps = max(settings, key=lambda tried: sum(scenes[name].f1(*tried) for name in FOR_CHOOSING))
        report("chosen", {"metres": metres, "seconds": steps * STEP_SECONDS})
        for name, own in scenes.items():
            precision, recall = own.precision_and_recall(metres, steps)
            report(name, {"annotated_pairs": len(own.annotated), "precision": precision, "recall": recall})


if __name__ == "__main__":
    main()
