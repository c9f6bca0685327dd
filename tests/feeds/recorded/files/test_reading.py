import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import pytest

from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files import reading
from bzxsim.feeds.recorded.files.reading import line_blocks, read_text

TEXT = "café “crème”\nsecond line\n"


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_end_gives_the_same_text(save, encoding, line_end):
    assert read_text(save(TEXT.replace("\n", line_end).encode(encoding)), 1000) == TEXT


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped(data=data),
        lambda data: zipped(**{"folder/": b"", "folder/data": data, "__MACOSX/folder/._data": b"\0"}),
        lambda data: zipped(data=gzip.compress(data)),
        lambda data: gzip.compress(zipped(data=data)),
    ],
)
def test_a_packed_file_is_unpacked_whatever_its_name(save, pack):
    assert read_text(save(pack(TEXT.encode("utf-16")), "plain.txt"), 1000) == TEXT


def test_a_character_or_a_line_end_may_straddle_two_blocks(save):
    for padding in range(65_532, 65_537):
        text = "x" * padding + "é\r\nend"
        assert read_text(save(text), 1 << 20) == text.replace("\r", "")


@pytest.mark.parametrize("has_isal", [True, False])
def test_gzip_is_read_whole_or_refused_with_either_library(save, monkeypatch, has_isal):
    if not has_isal:
        monkeypatch.setitem(sys.modules, "isal.igzip", None)
    text = "".join(f"{number}\n" for number in range(300))
    packed = gzip.compress(text.encode())
    assert read_text(save(packed + packed + bytes(9)), 1 << 20) == text + text
    cut = [packed[:size] for size in range(3, len(packed), 7)]
    flipped = [packed[:at] + bytes([packed[at] ^ 4]) + packed[at + 1 :] for at in range(10, len(packed), 7)]
    for damaged in [*cut, *flipped, packed + b"more"]:
        with pytest.raises(BadInput):
            read_text(save(damaged), 1 << 20)


def test_lines_keep_their_numbers_from_block_to_block(save):
    blocks = list(line_blocks(save("\n".join(map(str, range(1, 40_001))))))
    assert len(blocks) > 2
    assert all(line == str(number) for block in blocks for number, line in enumerate(block.lines, block.number))
    assert blocks[-1] == (40_000, 1, "40000", False)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(TEXT.encode())[:-12], "damaged or cut short"),
        (zipped(data=TEXT)[:-30], "damaged or cut short"),
        (zipped(one=TEXT, two=TEXT), "a zip must hold one file, and this holds 2"),
        (zipped(), "this holds 0"),
        (zipped(**{"[Content_Types].xml": "", "xl/workbook.xml": ""}), "spreadsheet workbook: save it as CSV"),
        (gzip.compress(gzip.compress(gzip.compress(b"x"))), "packed more than 2 times over"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "an Excel workbook"),
        (bytes(range(256)), "not a text file"),
        (TEXT.encode("utf-16")[:-1], "UTF-16 or UTF-32, and is damaged"),
        (b"x" * 1001, "larger than the limit of 1,000 bytes"),
        (gzip.compress(b"x" * 1001), "larger than the limit of 1,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_its_name_and_the_cause(save, content, cause):
    with pytest.raises(BadInput, match=f"data.bin: .*{cause}"):
        read_text(save(content, "data.bin"), 1000)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(BadInput, match="absent: cannot be read: No such file"):
        read_text(tmp_path / "absent", 1000)
    with pytest.raises(BadInput, match="cannot be read"):
        read_text(tmp_path, 1000)


def test_a_line_may_be_as_long_as_the_limit_and_no_longer(save):
    assert len(list(line_blocks(save("x" * reading.MAX_LINE)))) == 1
    with pytest.raises(BadInput, match="line 3: longer than the limit of 65,536 characters"):
        list(line_blocks(save("a\nb\n" + "x" * (reading.MAX_LINE + 1) + "\n")))


UNDER_A_CAP = """
import resource, sys
from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files.halt_list import listed_halts
from bzxsim.feeds.recorded.files.reading import line_blocks
from bzxsim.feeds.recorded.files.file_log import FileLog
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        if path.endswith(".halts"):
            print(f"{path}: {len(listed_halts(path, FileLog(path)))} halts")
        else:
            for block in line_blocks(path):
                pass
    except BadInput as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
def test_input_past_a_limit_is_refused_under_a_cap_on_memory_and_time(save):
    bomb = save(gzip.compress(gzip.compress((b"0" * 1023 + b"\n") * 1024) * 20_000))  # 20 GiB
    endless_line = save(gzip.compress(b"0" * (1 << 20)) * 2_000)
    huge = save("")
    with huge.open("r+b") as file:
        file.truncate(reading.MAX_BYTES + 1)  # Sparse: it takes no room.
    header = "Halt Date,Halt Time,Symbol,Reason,Resume Date,Resume Time"
    lists = [
        save("<rss><item><IssueSymbol>" + "a\n" * (1 << 20), "long.halts"),
        save("<rss>" + "<a>" * 100_000, "deep.halts"),
        save(("(" * 65_000 + "\n") * 20, "brackets.halts"),
        save(header + "," * 60_000 + "\n" + "2021-01-28,10:00:00,A,M\n" * 3000, "wide.halts"),
    ]
    command = [sys.executable, "-c", UNDER_A_CAP, bomb, endless_line, huge, *lists]
    refusals = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    huge.unlink()
    assert [refusal.split(": ", 1)[1] for refusal in refusals] == [
        "it unpacks to more than 250 times its size: unpack it first",
        "longer than the limit of 65,536 characters",
        "larger than the limit of 256 GiB",
        "a value is longer than the limit of 65,536 characters",
        "nested deeper than the limit of 32",
        "not a halt list: no header of one was found",
        "3000 halts",
    ]
