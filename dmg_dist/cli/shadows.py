"""Commands for shadows that are measured elsewhere: write the circuits, and read the counts."""

import statistics
import warnings
from pathlib import Path
from typing import Any

import click

from dmg_dist.cli.offline import device_option
from dmg_dist.cli.options import format_option, key_options, output_options, print_rows
from dmg_dist.inputs.values import parse_integer
from dmg_dist.job.keys import ENSEMBLE_KEYS

_PATH = click.Path(path_type=Path)


@click.command()
@key_options((*ENSEMBLE_KEYS, "seed"))
@click.option("-t", "--t", required=True, metavar="DEPTH", help="The depth of each circuit.")
@click.option("--count", required=True, metavar="NUMBER", help="How many circuits to write.")
@click.option("-o", "--out", required=True, type=_PATH, help="A new folder for the files.")
@device_option
@click.option("--measure/--no-measure", default=True, help="End by measuring. Default: yes.")
@format_option("qasm", "qasm3", "braket", "stim")
def draw(out: Path, format: str, measure: bool, **keys: Any) -> None:
    """Write the circuits of a classical shadow, a file for each, for `dmg estimate`.

    \b
    Example:
      dmg draw -n 8 -t 0 --count 1000 --seed 1 --device --out circuits
    """
    from dmg_dist import shadows
    from dmg_dist.shadows.files import write_batch

    circuits = shadows.draw(**{key: value for key, value in keys.items() if value is not None})
    headers = write_batch(circuits, out, format, measure=measure)
    click.echo(f"Wrote {len(circuits)} circuits to {out}, from {circuits.name(0)} on.")
    if circuits.device:
        gates, layers = (
            statistics.mean(header[key] for header in headers)
            for key in ("two_qubit_gates", "two_qubit_depth")
        )
        click.echo(f"On average they have {gates:.1f} two-qubit gates in {layers:.1f} layers.")


@click.command()
@click.argument("circuits", type=_PATH)
@click.argument("counts", type=_PATH)
@key_options(("observable", "target", "read_as"))
@click.option("--inverse", metavar="LIST", help="haar (default), exact or calibrated.")
@click.option("--degree", type=int, help="Also every monomial of up to this many Majoranas.")
@click.option("--calibration", type=_PATH, help="The counts of the same circuits on the vacuum.")
@click.option("--bit-order", metavar="ORDER", help="qubit0_first, or qubit0_last as in Qiskit.")
@click.option("--base", type=int, help="2, 10 or 16, for outcomes that are numbers.")
@click.option("--register", type=int, help="The one with the qubits' bits, from 0 at the left.")
@click.option("--qubits", metavar="LIST", help="The position of each qubit's bit: 4,5,7,6.")
@output_options
def estimate(
    circuits: Path,
    counts: Path,
    calibration: Path | None,
    format: str,
    fields: str | None,
    **keys: Any,
) -> None:
    """Estimate observables from the folder CIRCUITS of `dmg draw`, and the measured COUNTS.

    COUNTS is a JSON file with the counts of each circuit, by its name or in a list; a CSV file with
    the columns circuit, outcome and count; or a folder with a file for each circuit.

    \b
    Example:
      dmg estimate circuits counts.json --observable Z0Z1 --inverse exact --bit-order qubit0_last
    """
    from dmg_dist import shadows
    from dmg_dist.shadows.files import read_batch, read_counts
    from dmg_dist.views.formats import rows_of

    drawn = read_batch(circuits)
    if keys["qubits"] is not None:
        keys["qubits"] = [parse_integer(q, "qubits", 0, 10**6) for q in keys["qubits"].split(",")]
    layout = {key: keys[key] for key in ("bit_order", "base", "register", "qubits")}
    with warnings.catch_warnings(record=True) as alarms:
        warnings.simplefilter("always", UserWarning)
        if calibration:
            keys["calibration"] = shadows.calibrate(drawn, read_counts(calibration), **layout)
        rows = rows_of(shadows.estimate(drawn, read_counts(counts), **keys))
    print_rows(rows, format, fields)
    for alarm in alarms:
        click.echo(f"Warning: {alarm.message}", err=True)
