"""A phone's terminal app, on bumble. It sends each argument as a line, and prints what it saw.

On a chip, NimBLE and the controller stand between the air and the firmware. Here a second bumble device does. It
advertises the board's own bytes and offers the board's own service, as the test reports them on standard input.
"""
import asyncio
import json
import sys

from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData
from bumble.device import Device, Peer
from bumble.gatt import Characteristic, CharacteristicValue, Service
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

# From Nordic's description of the service.
UART, RX, TX = (UUID(f"6E40000{n}-B5A3-F393-E0A9-E50E24DCCA9E") for n in (1, 2, 3))


def tell(**message):
    print(json.dumps(message), flush=True)


def make_device(link, address):
    controller = Controller(address, link=link)
    return Device(address=Address(address), host=Host(controller, AsyncPipeSink(controller)))


async def stand_in(link, board):
    """Gives the function that lets the board's time pass, and passes its notifications on."""
    device = make_device(link, "F0:00:00:00:00:01")
    characteristics = []
    for offered in board["service"]["characteristics"]:
        value = CharacteristicValue(write=lambda _, data: tell(write=data.hex()))
        it = Characteristic(offered["uuid"], Characteristic.Properties(offered["properties"]), "WRITEABLE", value)
        it.on("subscription", lambda _, notify, __: tell(subscribe=notify))
        characteristics.append(it)
    device.add_service(Service(board["service"]["uuid"], characteristics))
    await device.power_on()
    await device.start_advertising(
        advertising_data=bytes.fromhex(board["hex"]),
        scan_response_data=bytes.fromhex(board["response"]),
        advertising_interval_min=20,
        advertising_interval_max=20,
    )
    [notifier] = [it for it in characteristics if it.properties & Characteristic.Properties.NOTIFY]

    async def advance(seconds):
        await asyncio.sleep(0.02)
        tell(advance=seconds)
        for packet in json.loads(sys.stdin.readline()):
            await device.notify_subscribers(notifier, bytes.fromhex(packet))

    return advance


async def main():
    link = LocalLink()
    board = json.loads(sys.stdin.readline())
    advance = await stand_in(link, board)
    phone = make_device(link, "F0:00:00:00:00:02")
    await phone.power_on()

    found = asyncio.Queue()
    phone.on("advertisement", found.put_nowait)
    await phone.start_scanning(legacy=True, active=False)
    advertisement = await found.get()
    await phone.stop_scanning(legacy=True)
    assert UART in advertisement.data.get(AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS)
    name = AdvertisingData.from_bytes(bytes.fromhex(board["response"])).get(AdvertisingData.COMPLETE_LOCAL_NAME)

    peer = Peer(await phone.connect(advertisement.address))
    [service] = await peer.discover_service(UART)
    await service.discover_characteristics()
    [rx], [tx] = (peer.get_characteristics_by_uuid(uuid) for uuid in (RX, TX))
    received = bytearray()
    await tx.subscribe(received.extend)
    await advance(6)
    for index, line in enumerate(sys.argv[1:]):
        await rx.write_value(f"{line}\r\n".encode(), with_response=index % 2 == 0)
        await advance(4)
    # A request is answered only after every notification before it.
    await peer.discover_service(UART)
    tell(result={"name": name, "text": received.decode()})


asyncio.run(asyncio.wait_for(main(), 60))
