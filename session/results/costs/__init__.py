"""What trading cost: each parent order against its benchmarks, markouts, and the day without the trader."""
