// Scans the readings and inserts a row of content's shape for each, durably, with no physics.
import { openSqlite } from '../../../daemon/store/sqlite.js';

const db = openSqlite(process.argv[2]);
db.exec(`PRAGMA synchronous=FULL; CREATE TABLE bare (arc INTEGER, time_ms INTEGER, seq INTEGER, flags, value, gain, noise, model, azimuth,
  elevation, rate, PRIMARY KEY (arc, time_ms, seq)) WITHOUT ROWID`);
const page = db
  .prepare('SELECT seq, time_ms, flags, angle_deg, signal_db FROM reading_rows WHERE seq > ? LIMIT 20000')
  .raw();
const insert = db.prepare('INSERT INTO bare VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)');
const write = db.transaction((rows) => {
  for (const [seq, timeMs, flags, angle, signal] of rows)
    insert.run(1, timeMs, seq, flags, angle, signal, 600, 200, 19_000, 44_000, null);
});
for (let rows = page.all(0); rows.length > 0; rows = page.all(rows.at(-1)[0])) write(rows);
