"""Gives the lines of `sim --ble` to bthome-ble as Home Assistant does, with one parser for each address."""
import json
import logging
import sys

from bluetooth_data_tools import parse_advertisement_data_bytes
from bthome_ble import BTHomeBluetoothDeviceData
from habluetooth import BluetoothServiceInfoBleak


class Complaints(logging.Handler):
    def emit(self, record):
        complaints.append(record.getMessage())


complaints = []
logging.getLogger("bthome_ble").addHandler(Complaints(logging.WARNING))
key = bytes.fromhex(sys.argv[1]) or None
parsers = {}
updates = []
for line in map(json.loads, sys.stdin):
    address = line["address"]
    name, uuids, service_data, manufacturer_data, _ = parse_advertisement_data_bytes(bytes.fromhex(line["hex"]))
    info = BluetoothServiceInfoBleak(
        name=name or address,
        address=address,
        rssi=-60,
        manufacturer_data=manufacturer_data,
        service_data=service_data,
        service_uuids=uuids,
        source="local",
        device=None,
        advertisement=None,
        connectable=False,
        time=line["at"],
        tx_power=None,
    )
    update = parsers.setdefault(address, BTHomeBluetoothDeviceData(key)).update(info)
    values = {entity.key: it.native_value for entity, it in update.entity_values.items()}
    values.pop("signal_strength", None)
    updates.append({"at": line["at"], "address": address, "title": update.title, "values": values})
json.dump({"updates": updates, "complaints": complaints}, sys.stdout)
