"""Damage sample inputs at random, and print each fault other than an InputError.

Run it as `python -m tests.inputs.fuzz SEED ROUNDS`. It limits its own memory and time.
"""

import contextlib
import faulthandler
import random
import resource
import sys
import tempfile
import traceback
from pathlib import Path

from dmg_dist.errors import InputError
from dmg_dist.inputs.reading import READINGS, reading
from dmg_dist.job.keys import parse_keys

_GRAPHS = [
    ",source,target,weight\n0,0,1,0.5\n1,1,2,0.5\n",
    "0,1\n0,2\n2,3\n3,1\n",
    "3 2\n1 2\n2 3\n",
    "# made\n# GMT now\na b c\nb c\nc\n",
    "(0, 0) (0, 1) {'weight': 1.0}\n(0, 1) (1, 1) {}\n",
    ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "[[0, 1, 0], [1, 0, 1], [0, 1, 0]]",
    '[{"source": 0, "target": 1}]',
    '{"n_qubits": 3, "coupling_map": [[0, 1], [1, 2]]}',
    '{"nodes": [{"id": 0}, {"id": 1}], "links": [{"source": 0, "target": 1, "weight": 2}]}',
    "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 1 ] ]",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 1\n",
    "0-1,1-2",
]
SAMPLES = {
    "graph": _GRAPHS,
    "doped": _GRAPHS,
    "state": [
        ",re,im\n0,0.6,0\n1,0,0\n2,0,0\n3,0,0.8\n",
        "0.6\n0\n0\n(0.8)",
        "[0, 1, 0, 0]",
        "0110",
    ],
    "dopant": ["1,0\n0,0.6+-0.8i", "{{1, 0}, {0, I}}", "Operator([[1.+0.j, 0], [0, 0.+1.j]])"],
    "observable": ["2*Z0Z1 - 0.5*g0g3 + 1", "XXIZ, fidelity"],
}
_PIECES = [*"0123456789 \n\t,;-.()[]{}\"'#e\0\u00b2", "1e999", "nan", "null", "9" * 30, "[" * 300]


def damaged(text, rng):
    for _ in range(rng.randint(0, 3)):
        start = rng.randint(0, len(text))
        end = start + rng.choice([0, 1, 1, 3, 20])
        text = text[:start] + rng.choice(["", text[start:end] * 2, *_PIECES]) + text[end:]
    return text


def faults(seed, rounds, path):
    rng = random.Random(seed)
    for _ in range(rounds):
        key = rng.choice(["graph", "graph", *SAMPLES])
        text, word = damaged(rng.choice(SAMPLES[key]), rng), rng.choice([*READINGS, *[None] * 12])
        path.write_text(text)
        faulthandler.dump_traceback_later(10, exit=True)
        try:
            with contextlib.suppress(InputError), reading(word):
                parse_keys({key: text if key == "observable" or rng.random() < 0.2 else path})
        except Exception:
            yield f"{key} {word} {text[:200]!r}\n{traceback.format_exc(limit=-1)}"


if __name__ == "__main__":
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))
    with tempfile.TemporaryDirectory() as folder:
        for fault in faults(int(sys.argv[1]), int(sys.argv[2]), Path(folder, "input.txt")):
            print(fault)
