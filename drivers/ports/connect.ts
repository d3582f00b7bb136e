import { isPipe, openPipe } from './pipe.js';
import { type Connect, isTcp } from './port.js';
import { openSerial } from './serial.js';
import { openTcp } from './tcp.js';

export const connect: Connect = (port, listener) =>
  (isTcp(port.port) ? openTcp : isPipe(port.port) ? openPipe : openSerial)(port, listener);
