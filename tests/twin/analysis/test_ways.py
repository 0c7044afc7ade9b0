from twin.analysis.ways import WayOfWorking, describe


def test_a_way_that_is_clearly_worse_is_not_called_best():
    strict = WayOfWorking("strict", "ga", 200)
    flexible = WayOfWorking("flexible", "ga@flexible", 250, "ga", -50, (-60, -40), clear=True)
    live = WayOfWorking("live", "edd@live", 150, "ga", 50, (40, 60), clear=True)
    text = describe([strict, flexible, live])
    assert "It does not pay to skip what is not ready: even ga@flexible is 50 (25%) worse than ga." in text
    assert "edd@live is best: 50 (25%) better than ga." in text
