import pytest
from support.cuda import standing_in

from epicore.kernels.cuda.device import why_no_gpu


@pytest.fixture
def stand_in():
    """The fake `cupy`, whose `launches` lists the kernels that have run."""
    with standing_in() as cupy:
        yield cupy


@pytest.fixture(params=["stand-in", pytest.param("real", marks=pytest.mark.gpu)])
def device(request):
    """A device for `on_gpu()` to use."""
    if request.param == "stand-in":
        request.getfixturevalue("stand_in")
    elif reason := why_no_gpu():
        pytest.skip(reason)
    return request.param
