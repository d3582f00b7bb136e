"""A pymodbus server for the tests: `tcp PORT`, `rtu-over-tcp PORT`, `ascii-over-tcp PORT` or `rtu PATH`."""
import sys

from pymodbus.constants import Endian
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.ascii_framer import ModbusAsciiFramer
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server import StartSerialServer, StartTcpServer


def words(method, value, byte_order=Endian.Big, word_order=Endian.Big):
    builder = BinaryPayloadBuilder(byteorder=byte_order, wordorder=word_order)
    getattr(builder, method)(value)
    return builder.to_registers()


def unit(range_m):
    holding = (
        words("add_64bit_float", range_m)
        + words("add_64bit_float", 38233743.401, word_order=Endian.Little)
        + words("add_32bit_int", -4144833, byte_order=Endian.Little)
        + words("add_32bit_float", 21.5, Endian.Little, Endian.Little)
    )
    return ModbusSlaveContext(
        hr=ModbusSequentialDataBlock(0, holding),
        ir=ModbusSequentialDataBlock(100, words("add_16bit_int", -1234)),
        di=ModbusSequentialDataBlock(0, [0] * 9 + [1]),
        zero_mode=True,
    )


context = ModbusServerContext(slaves={1: unit(38234147.195), 2: unit(2.5)}, single=False)
kind, where = sys.argv[1:]
if kind == "rtu":
    StartSerialServer(context=context, framer=ModbusRtuFramer, port=where, baudrate=115200)
else:
    framers = {"rtu-over-tcp": ModbusRtuFramer, "ascii-over-tcp": ModbusAsciiFramer}
    framing = {"framer": framers[kind]} if kind in framers else {}
    StartTcpServer(context=context, address=("127.0.0.1", int(where)), **framing)
