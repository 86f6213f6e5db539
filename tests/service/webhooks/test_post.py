import ssl
import subprocess
import threading
from ipaddress import ip_network

import pytest

from service.webhooks import outbound
from service.webhooks.outbound import post
from tests.programs import need
from tests.service.webhooks.receiver import Receiver

URL = "http://hooks.test/in"
PUBLIC, PUBLIC_6 = "100.1.2.3", "2a00:1:2::3"  # Only ever given to the fake network.


@pytest.mark.parametrize(
    "address",
    [
        *["127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.9", "192.168.1.1", "169.254.7.7", "100.64.0.9", "198.18.0.1"],
        *["192.0.0.100", "224.0.1.1", "240.0.0.1", "255.255.255.255", "::", "::1", "fd12::1", "fe80::1%eth0"],
        *["fec0::1", "ff0e::1", "::ffff:10.1.2.3", "::10.1.2.3", "64:ff9b::10.1.2.3", "64:ff9b:1::1", "2002:a01:203::"],
        *["2001::1", "2001:db8::1"],
    ],
)
def test_a_name_that_leads_to_an_address_that_is_not_public_is_never_connected_to(network, address):
    network.names["hooks.test"] = [address]
    assert "not a public address" in post(URL, b"{}", {}).error
    assert network.connections == []


@pytest.mark.parametrize("address", [PUBLIC, PUBLIC_6, f"64:ff9b::{PUBLIC}"])
def test_the_address_that_was_checked_is_the_one_connected_to(network, address):
    network.names["hooks.test"] = ["10.1.2.3", address]
    with Receiver() as receiver:
        network.receivers[address, 80] = receiver
        assert post(f"{URL}/é?a=1", b"{}", {}).status == 204
    assert (network.lookups, network.connections) == (["hooks.test"], [(address, 80)])
    [request] = receiver.received
    assert (request.headers["Host"], request.path, request.body) == ("hooks.test", "/in/%C3%A9?a=1", b"{}")


def test_a_name_is_checked_anew_at_each_attempt(network):
    for address in (PUBLIC, "10.1.2.3"):
        network.names["hooks.test"] = [address]
        post(URL, b"{}", {})
    assert network.connections == [(PUBLIC, 80)]


def test_the_operator_s_networks_are_allowed_and_each_address_is_tried(network, settings):
    settings.WEBHOOK_NETWORKS = [ip_network("10.1.0.0/16")]
    network.names["hooks.test"] = ["10.2.0.1", "10.1.2.3", PUBLIC]
    assert post(URL, b"{}", {}).error == "Connection refused."
    assert network.connections == [("10.1.2.3", 80), (PUBLIC, 80)]


def test_a_host_that_the_operator_has_not_listed_is_not_even_looked_up(network, settings):
    settings.WEBHOOK_HOSTS = [".ci.test"]
    assert "NINEFOLD_WEBHOOK_HOSTS" in post(URL, b"{}", {}).error
    assert "not known" in post("http://hooks.ci.test/", b"{}", {}).error
    assert network.lookups == ["hooks.ci.test"]


def test_a_redirect_is_not_followed(receiver, network):
    receiver.replies = [lambda link: link.sendall(f"HTTP/1.1 307 X\r\nLocation: {receiver.url}\r\n\r\n".encode())]
    assert post(receiver.url, b"{}", {}).status == 307
    assert len(network.connections) == 1


def test_a_proxy_in_the_environment_is_not_used(receiver, monkeypatch):
    with Receiver() as proxy:
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
            monkeypatch.setenv(name, proxy.url.removesuffix("/hook"))
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        assert post(receiver.url, b"{}", {}).status == 204
    assert (len(receiver.received), proxy.received) == (1, [])


@pytest.mark.parametrize("start", [b"", b"HTTP/1.1 200 OK\r\nSlow: "])
def test_a_reply_that_trickles_in_is_cut_off_at_the_time_limit(receiver, start):
    def trickle(link):
        link.sendall(start)
        while not receiver.closing.wait(0.02):
            link.sendall(b"x")

    receiver.replies = [trickle]
    assert post(receiver.url, b"{}", {}, 0.3) == outbound.Reply(error="No reply within 0.3 s.")


def test_a_lookup_that_hangs_is_given_up_at_the_time_limit(monkeypatch):
    ended = threading.Event()
    monkeypatch.setattr(outbound, "resolve", lambda host, port: ended.wait())
    assert post(URL, b"{}", {}, 0.1).error == "No reply within 0.1 s."
    ended.set()


@pytest.mark.parametrize(
    ("start", "reply"),
    [
        (b"HTTP/1.1 200 OK\r\n\r\n", outbound.Reply(200)),
        (b"HTTP/1.1 200 OK\r\n", outbound.Reply(error="The reply is not valid HTTP.")),
        (b"a secret banner\r\n", outbound.Reply(error="The reply is not valid HTTP.")),
    ],
)
def test_an_endless_reply_is_neither_read_nor_repeated(receiver, start, reply):
    def flood(link):
        link.sendall(start)
        while not receiver.closing.is_set():
            link.sendall(b"x" * 65536)

    receiver.replies = [flood]
    assert post(receiver.url, b"{}", {}) == reply


def test_https_needs_a_trusted_certificate_for_the_url_s_name(network, monkeypatch, tmp_path):
    need("openssl")
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test"
    subprocess.run([*make.split(), "-addext", "subjectAltName=DNS:hooks.test"], cwd=tmp_path, check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    monkeypatch.setattr(outbound, "tls_context", outbound.tls_context.__wrapped__)
    network.names = {"hooks.test": [PUBLIC], "other.test": [PUBLIC]}
    with Receiver(tls) as receiver:
        network.receivers[PUBLIC, 443] = receiver
        assert "certificate verify failed" in post("https://hooks.test/", b"{}", {}).error
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        assert "mismatch" in post("https://other.test/", b"{}", {}).error
        assert post("https://hooks.test/", b"{}", {}).status == 204
    assert [request.headers["Host"] for request in receiver.received] == ["hooks.test"]
