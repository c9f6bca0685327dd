"""The tags that the gateway reads or writes."""

from enum import IntEnum


class Tag(IntEnum):
    """By their names in FIX 4.2, or from 5000 up in Cboe's specification. `MinQtyEach` is this simulator's own."""

    Account = 1
    AvgPx = 6
    BeginSeqNo = 7
    BeginString = 8
    ClOrdID = 11
    CumQty = 14
    EndSeqNo = 16
    ExecID = 17
    ExecInst = 18
    ExecRefID = 19
    ExecTransType = 20
    LastPx = 31
    LastShares = 32
    MsgSeqNum = 34
    MsgType = 35
    NewSeqNo = 36
    OrderID = 37
    OrderQty = 38
    OrdStatus = 39
    OrdType = 40
    OrigClOrdID = 41
    OrigTime = 42
    PossDupFlag = 43
    Price = 44
    RefSeqNum = 45
    SenderCompID = 49
    SenderSubID = 50
    SendingTime = 52
    Side = 54
    Symbol = 55
    TargetCompID = 56
    TargetSubID = 57
    Text = 58
    TimeInForce = 59
    TransactTime = 60
    SymbolSfx = 65
    RawData = 96
    PossResend = 97
    EncryptMethod = 98
    StopPx = 99
    ExDestination = 100
    CxlRejReason = 102
    OrdRejReason = 103
    HeartBtInt = 108
    MinQty = 110
    MaxFloor = 111
    TestReqID = 112
    LocateReqd = 114
    OnBehalfOfCompID = 115
    OnBehalfOfSubID = 116
    OrigSendingTime = 122
    GapFillFlag = 123
    ExpireTime = 126
    DeliverToCompID = 128
    DeliverToSubID = 129
    ResetSeqNumFlag = 141
    OnBehalfOfLocationID = 144
    DeliverToLocationID = 145
    ExecType = 150
    LeavesQty = 151
    CashOrderQty = 152
    EffectiveTime = 168
    SecondaryOrderID = 198
    MaxShow = 210
    PegDifference = 211
    RefTagID = 371
    RefMsgType = 372
    SessionRejectReason = 373
    ContraBroker = 375
    ExecRestatementReason = 378
    BusinessRejectReason = 380
    NoContraBrokers = 382
    DiscretionInst = 388
    DiscretionOffset = 389
    CxlRejResponseTo = 434
    ClearingFirm = 439
    ClearingAccount = 440
    Password = 554
    MinQtyEach = 5110
    PreventMatch = 7928
    DisplayRange = 8020
    RoutingInst = 9303
    RoutStrategy = 9400
    DisplayIndicator = 9479
    MaxRemovePct = 9618
    CancelOrigOnReject = 9619
    AccessFee = 9621
    DiscretionAmount = 9622
    WorkingPrice = 9690
    InitialDisplayPrice = 9691
    TradeLiquidityIndicator = 9730
    FeeCode = 9882

    @property
    def label(self) -> str:
        """`Price (44)`."""
        return f"{self.name} ({self.value})"
