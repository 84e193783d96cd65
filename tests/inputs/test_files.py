import io
import os

import numpy as np
import pytest

from dmg_dist.errors import InputError
from dmg_dist.inputs.matrix_file import read_matrix
from dmg_dist.inputs.toml_file import read_toml

JOB = '# D\u00e9j\u00e0 vu\nn = [16, 32]\ntheta = "pi/8"\n'
MATRIX = np.array([[0.5, -1j], [0.6 + 0.8j, -1e-3]])


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_job_files_in_any_encoding(saved, encoding, line_end):
    path = saved(JOB.replace("\n", line_end).encode(encoding))
    assert read_toml(path) == {"n": [16, 32], "theta": "pi/8"}


@pytest.mark.parametrize(
    "line", ["theta = pi/8", "theta = \u201cpi/8\u201d", "theta\u00a0= pi/8 # an eighth"]
)
def test_missing_or_curly_quotes(saved, line):
    assert read_toml(saved(line)) == {"theta": "pi/8"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("My job\nn = 4", "line 1.*start a title or comment with #"),
        ("rel_error = 0,01", "decimals with a point"),
        ("n = 4\nn = 8\n", "each key once"),
        ('dopant = "C:\\Users\\gate.txt"', "single quotes"),
        ('theta = "\u03c0/8"'.encode("cp1253"), "legacy code page"),
        (b"PK\x03\x04\x00\x00" + bytes(range(1, 200)), "not a text file"),
        (b"#" * (2**20 + 1), "limit of 1 MiB"),
        ("n = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_ambiguous_job_files_name_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_toml(saved(content))


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("pipe", "regular file"), (".", "regular file"), ("gone", "No such file")):
        with pytest.raises(InputError, match=cause):
            read_toml(tmp_path / name)


@pytest.mark.parametrize(
    "text",
    [
        "0.5 -1j\n0.6+0.8j -1e-3",
        "0.5, -i\n0.6 + 0.8i, -0.001\n\n",
        "My gate\n\n0,5;-1I\r\n0,6+0,8I;-1E-3;\r\n",
        "a\tb\n0.5\t\u22121i\n0.6+0.8i\t-1e-3 % comment",
        '"0,5","-1i"\n"0,6+0,8i","-0,001"',
        "U = [0.5 -1i; 0.6+0.8i -1e-3];",
        "{{0.5, -I}, {0.6 + 0.8*I, -1.*^-3}}",
        "```\n(0.5,0) (0,-1)\n(0.6,0.8) (-1e-3,0)\n```",
        "(0.5;0) (0;-1)\n(0.6;0.8) (-1e-3;0)",
        repr(MATRIX),
        str(MATRIX),
    ],
)
def test_matrices_as_programs_write_them(saved, text):
    np.testing.assert_array_equal(read_matrix(saved(text), key="dopant"), MATRIX)


@pytest.mark.parametrize("delimiter", [" ", ",", ";", "\t"])
def test_random_matrices_survive_savetxt(tmp_path, delimiter):
    rng = np.random.default_rng(2)
    for size in (1, 2, 4, 8):
        matrix = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
        np.savetxt(tmp_path / "gate.txt", matrix, delimiter=delimiter)
        np.save(tmp_path / "gate.npy", matrix)
        for name in ("gate.txt", "gate.npy"):
            np.testing.assert_array_equal(read_matrix(tmp_path / name, key="dopant"), matrix)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0\n0 1/sqrt(2)", "line 2.*not evaluated"),
        ("1 0\n0 1 0", "line 2: 3 entries"),
        (",0,1,2,3\n0,1,0,0,0\n1,0,,0,0\n2,0,0,1,0\n3,0,0,0,1", "line 3: 3 entries"),
        ("Only a title", "no numbers"),
        ("1,0\n#DIV/0!,1", "line 2 was read as a title or a comment"),
        ("about 1,0\n0,1", "line 1 was read as a title"),
    ],
)
def test_bad_matrices_name_the_line(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(saved(text), key="dopant")


def test_a_pickle_is_never_loaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    np.save(tmp_path / "gate.npy", np.array([Marker()]))
    with pytest.raises(InputError, match="pickled"):
        read_matrix(tmp_path / "gate.npy", key="dopant")
    assert not (tmp_path / "unpickled").exists()


def test_a_header_that_claims_terabytes_allocates_nothing(saved):
    header = io.BytesIO()
    claim = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, claim)
    with pytest.raises(InputError, match="shorter than its header"):
        read_matrix(saved(header.getvalue(), "gate.npy"), key="dopant")
