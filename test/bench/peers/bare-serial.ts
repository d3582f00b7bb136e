// serialport, its line parser and batched durable inserts, with no physics.
import { ReadlineParser } from '@serialport/parser-readline';
import { SerialPort } from 'serialport';
import { openSqlite } from '../../../daemon/store/sqlite.js';

const db = openSqlite(process.argv[3]);
db.exec(
  'PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE reading_rows (seq INTEGER PRIMARY KEY, t, a, s)',
);
const insert = db.prepare('INSERT INTO reading_rows (t, a, s) VALUES (?, ?, ?)');
const held = [];
const commit = db.transaction(() => {
  for (const cells of held.splice(0)) insert.run(Number(cells[0]), Number(cells[1]), Number(cells[2]));
});
const port = new SerialPort({ path: process.argv[2], baudRate: 115_200 }, () => console.log('recording'));
port.pipe(new ReadlineParser()).on('data', (line) => line && held.push(line.split(',')) >= 5000 && commit());
setInterval(commit, 400);
