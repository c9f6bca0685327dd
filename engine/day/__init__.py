"""What moves a day along besides orders: the timetable, market data, and the consequences of any change."""
