from bzxsim.engine import Exchange, NewOrder, Security, Tick, Trade, clock, dollars

exchange = Exchange([Security("ABC", "BZX", dollars(25))])
exchange.handle(NewOrder(clock("09:00"), "ABC", "B", "buy", 300, dollars("25.01"), "open"))
exchange.handle(NewOrder(clock("09:01"), "ABC", "S", "sell", 200, None, "open"))

trades = [event for event in exchange.handle(Tick(clock("09:30"))) if isinstance(event, Trade)]
assert [(trade.qty, trade.price) for trade in trades] == [(200, dollars(25))]
