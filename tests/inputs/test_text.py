import pytest

from epicore.inputs.errors import InputError
from epicore.inputs.text import decode


@pytest.mark.parametrize(
    "content",
    [
        b"a\r\nb\r\n\x81 is in no code page of ours\n",
        b"a\rb\ra zero \0 in the middle of some lines\n",
        b"\xef\xbb\xbfa\nb\n\xe9\n",
        "a\nb\nc".encode("utf-16")[:-1],
        "a\nb\n\ud800c".encode("utf-16-be", "surrogatepass"),
    ],
)
def test_bytes_that_cannot_be_read_are_placed(content):
    with pytest.raises(InputError, match=r"^f\.csv:3: this line is not text in a known encoding"):
        decode(content, "f.csv")
