"""The routes of one account: its figures, orders and positions."""

from collections.abc import Sequence
from uuid import UUID

import msgspec
from msgspec import structs

from ...port import Port
from .account import Account
from .accounts import Accounts
from .assets import find_asset
from .call import Answer, Call, Routes
from .errors import AlpacaError, Json
from .funds import Configuration
from .order_requests import OrderRequest, ReplaceRequest, decode, shares
from .order_store import OrderQuery
from .ticket import Ticket
from .values import flag, limit, named_id, number, one_of


class TradingRoutes:
    """A request that goes to the exchange is answered after it, so whatever is acknowledged is in the journal."""

    def __init__(self, port: Port, accounts: Accounts) -> None:
        self._port, self._accounts, self._store = port, accounts, accounts.store

    def routes(self) -> Routes:
        """The API."""
        return {
            "GET /v2/account": self._account,
            "GET /v2/account/configurations": self._configuration,
            "PATCH /v2/account/configurations": self._configure,
            "POST /v2/orders": self._place,
            "GET /v2/orders": self._orders,
            "DELETE /v2/orders": self._cancel_all,
            "GET /v2/orders:by_client_order_id": self._order_by_client_id,
            "GET /v2/orders/{id}": self._order,
            "PATCH /v2/orders/{id}": self._replace,
            "DELETE /v2/orders/{id}": self._cancel,
            "GET /v2/positions": self._positions,
            "DELETE /v2/positions": self._close_all,
            "GET /v2/positions/{asset:path}": self._position,
            "DELETE /v2/positions/{asset:path}": self._close,
        }

    # The account

    async def _account(self, call: Call) -> Json:
        account = self._accounts.of(call.login)
        id = named_id("account", account.key)
        return {
            "id": id, "account_number": f"PA{id[-10:].upper()}", "status": "ACTIVE", "crypto_status": "INACTIVE",
            "currency": "USD", "created_at": account.times.utc(0), "pattern_day_trader": False, "daytrade_count": 0,
            "trading_blocked": False, "transfers_blocked": False, "account_blocked": False, "options_trading_level": 0,
            **account.funds.view(),
        }  # fmt: skip

    async def _configuration(self, call: Call) -> Configuration:
        return self._accounts.of(call.login).funds.configuration

    async def _configure(self, call: Call) -> Configuration:
        funds = self._accounts.of(call.login).funds
        changed = structs.asdict(funds.configuration) | decode(call.body, Json)
        funds.configuration = decode(msgspec.json.encode(changed), Configuration)
        return funds.configuration

    # Orders

    async def _place(self, call: Call) -> Json:
        return await self._submit(self._accounts.of(call.login), decode(call.body, OrderRequest))

    async def _submit(self, account: Account, request: OrderRequest) -> Json:
        ticket = account.place(request)
        await account.answers.wait([ticket.group], lambda _: ticket.order.state != "sent")
        if ticket.order.state == "rejected" and not ticket.announced:
            raise ticket.refusal()
        account.announce(ticket)
        return account.view(self._stored(account, ticket.id), nested=True)

    async def _orders(self, call: Call) -> list[Json]:
        account, query = self._accounts.of(call.login), call.query
        bounds = {name: account.times.read(name, query[name]) for name in ("after", "until") if query.get(name)}
        wanted = OrderQuery(
            status=one_of(query, "status", ("open", "closed", "all")),
            limit=limit(query, 50, 500),
            newest_first=one_of(query, "direction", ("desc", "asc")) == "desc",
            nested=flag(query, "nested"),
            side=one_of(query, "side", ("", "buy", "sell")),
            symbols=[symbol for symbol in query.get("symbols", "").split(",") if symbol],
            **bounds,
        )
        return [account.view(stored, wanted.nested) for stored in self._store.find(account.key, wanted)]

    async def _order(self, call: Call) -> Json:
        account = self._accounts.of(call.login)
        nested = flag(call.query, "nested") or "nested" not in call.query
        return account.view(self._stored(account, call.path["id"]), nested)

    async def _order_by_client_id(self, call: Call) -> Json:
        account = self._accounts.of(call.login)
        if not (client_id := call.query.get("client_order_id")):
            raise AlpacaError("malformed", "client_order_id is required")
        if (stored := self._store.by_client_id(account.key, client_id)) is None:
            raise AlpacaError("not_found", "order not found")
        return account.view(stored, nested=True)

    async def _replace(self, call: Call) -> Json:
        account = self._accounts.of(call.login)
        old = self._open_ticket(account, call.path["id"])
        new = account.replace(old, decode(call.body, ReplaceRequest))
        refusals = await account.answers.wait([old.group], lambda _: old.successor is not new)
        if new.announced:
            return account.view(self._stored(account, new.id), nested=True)
        if old.successor is not new:
            raise refusals.get(old.group) or AlpacaError("unprocessable", "order is not open")
        return new.view(account.times) | {"status": "pending_new"}

    async def _cancel(self, call: Call) -> Answer:
        account = self._accounts.of(call.login)
        if error := (await self._cancel_each(account, [self._open_ticket(account, call.path["id"])]))[0]:
            raise error
        return Answer(204)

    async def _cancel_all(self, call: Call) -> Answer:
        account = self._accounts.of(call.login)
        tickets = [ticket for ticket in account.open.values() if ticket.announced]
        results = []
        for ticket, error in zip(tickets, await self._cancel_each(account, tickets), strict=True):
            body = error.body if error else ticket.view(account.times)
            results.append({"id": ticket.id, "status": 500 if error else 200, "body": body})
        return Answer(207, results)

    async def _cancel_each(self, account: Account, tickets: Sequence[Ticket]) -> list[AlpacaError | None]:
        """Cancel some orders' groups, and return for each order why it is not cancelled, if that is known."""
        groups = dict.fromkeys(ticket.group for ticket in tickets)
        for group in groups:
            group.ask_to_cancel()
        refusals = await account.answers.wait(groups, lambda group: not group.cancelling)
        too_late = AlpacaError("unprocessable", 'order is already in "filled" state')
        return [refusals.get(one.group) or (too_late if one.order.state == "filled" else None) for one in tickets]

    def _stored(self, account: Account, id: str) -> Json:
        try:
            id = str(UUID(id))
        except ValueError:
            raise AlpacaError("malformed", "order_id is not a UUID") from None
        if (stored := self._store.by_id(account.key, id)) is None:
            raise AlpacaError("not_found", "order not found")
        return stored

    def _open_ticket(self, account: Account, id: str) -> Ticket:
        stored = self._stored(account, id)
        if stored["id"] not in account.open:
            raise AlpacaError("unprocessable", f'order is already in "{stored["status"]}" state')
        return account.open[stored["id"]]

    # Positions

    async def _positions(self, call: Call) -> list[Json]:
        funds = self._accounts.of(call.login).funds
        return [funds.position_view(symbol) for symbol in funds.symbols()]

    async def _position(self, call: Call) -> Json:
        return self._accounts.of(call.login).funds.position_view(find_asset(self._port, call.path["asset"]).symbol)

    async def _close(self, call: Call) -> Json:
        symbol = find_asset(self._port, call.path["asset"]).symbol
        qty, percentage = call.query.get("qty"), call.query.get("percentage")
        return await self._liquidate(self._accounts.of(call.login), symbol, qty, percentage)

    async def _close_all(self, call: Call) -> Answer:
        account, results = self._accounts.of(call.login), []
        if flag(call.query, "cancel_orders"):
            await self._cancel_all(call)
        for symbol in account.funds.symbols():
            try:
                order = await self._liquidate(account, symbol)
                results.append({"symbol": symbol, "status": 200, "order_id": order["id"], "body": order})
            except AlpacaError as error:
                results.append({"symbol": symbol, "status": error.status, "body": error.body})
        return Answer(207, results)

    async def _liquidate(
        self, account: Account, symbol: str, qty: str | None = None, percentage: str | None = None
    ) -> Json:
        held = int(account.funds.position_view(symbol)["qty"])
        wanted = abs(held) if qty is None else shares(qty)
        if percentage is not None:
            if qty is not None or (part := number("percentage", percentage)) > 100:
                raise AlpacaError("malformed", "give qty, or a percentage of at most 100, and not both")
            wanted = int(wanted * part / 100)
        request = OrderRequest("market", "day", symbol, "sell" if held > 0 else "buy", str(wanted))
        if wanted > abs(held):
            raise account.funds.too_few_shares(symbol, request.side or "", wanted)
        return await self._submit(account, request)
