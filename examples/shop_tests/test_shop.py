"""A made-up suite whose tests only sleep. Run it with: pytest examples/shop_tests -n 3 --resched"""

import time

import pytest


@pytest.mark.resources("orders_db", "search")
def test_checkout() -> None:
    time.sleep(0.6)


@pytest.mark.resources("orders_db")
class TestOrders:
    @pytest.mark.parametrize("seconds", [0.3, 0.4, 0.5])
    def test_refund(self, seconds: float) -> None:
        time.sleep(seconds)


@pytest.mark.resources("search", "browser")
@pytest.mark.parametrize("seconds", [0.2, 0.5])
def test_find(seconds: float) -> None:
    time.sleep(seconds)


@pytest.mark.resources(browser=2)
def test_chat() -> None:
    time.sleep(0.5)


@pytest.mark.parametrize("seconds", [0.1, 0.2, 0.3, 1.2])
def test_prices(seconds: float) -> None:
    time.sleep(seconds)
