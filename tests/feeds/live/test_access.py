"""The guards for other addresses than loopback, tested without opening one."""

import httpx
import pytest
from starlette.responses import Response

from bzxsim.feeds import BadInput
from bzxsim.feeds.live.access import Access
from bzxsim.feeds.live.json.guard import WebGuard


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "sim.invalid", "localhost.invalid", "127.1"])
def test_an_address_that_is_not_surely_loopback_needs_a_token(host):
    with pytest.raises(BadInput, match="needs --token"):
        Access(host=host)


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "::1", "LocalHost"])
def test_loopback_needs_none(host):
    assert Access(host=host).rights(None) == ("trade", "market")


@pytest.mark.parametrize(
    ("host", "status"),
    [("sim.invalid:80", 200), ("192.0.2.1:80", 200), ("[2001:db8::1]", 200), ("other.invalid", 403), ("[", 403)],
)
async def test_a_shared_server_answers_to_its_own_name_and_to_bare_addresses(host, status):
    in_memory = httpx.ASGITransport(WebGuard(Response(), Access(host="sim.invalid", token="shared-token")))
    async with httpx.AsyncClient(transport=in_memory, trust_env=False) as client:
        response = await client.get("http://localhost/api/day?token=shared-token", headers={"Host": host})
    assert response.status_code == status
