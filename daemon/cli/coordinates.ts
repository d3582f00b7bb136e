// A position as people write it: `38.99,-76.84,50`, `38.99 N, 76.84 W` or `38°59'24"N 76°50'24"W 50 m`.

const NUMBER = String.raw`\d+(?:[.,]\d+)?`;
const ANGLE = String.raw`(${NUMBER})(?:[°º\s]+(${NUMBER})(?:['′’\s]+(${NUMBER}))?)?[°º'′’"″”\s]*`;
const HEIGHT = String.raw`(?:[,;\s]+(-?${NUMBER})\s*m?)?`;
const LETTER_LAST = new RegExp(`^${ANGLE}([NS])[,;\\s]*${ANGLE}([EW])${HEIGHT}$`, 'i');
/** With the letters first, only a comma or its unit tells a height from minutes. */
const LETTER_FIRST = /^([NS])(.+?)[,;\s]*([EW])(.+?)((?:,\s+|;\s*)-?[\d.]+\s*m?|\s-?[\d.]+\s*m)?$/i;

const valueIn = (text = '0'): number => Number(text.replace(',', '.'));

function degreesOf([degrees, minutes, seconds, letter]: (string | undefined)[]): number {
  if (valueIn(minutes) >= 60 || valueIn(seconds) >= 60 || (minutes && /\D/.test(degrees!))) return Number.NaN;
  const size = valueIn(degrees) + valueIn(minutes) / 60 + valueIn(seconds) / 3600;
  return /[SW]/i.test(letter!) ? -size : size;
}

/** Latitude, longitude and height, as text for the caller to bound. Undefined if it has no known form. */
export function coordinatesIn(given: string): string[] | undefined {
  const text = given.trim().replaceAll('−', '-');
  if (text.length > 100) return undefined;
  const [, ...parts] =
    LETTER_LAST.exec(
      text.replace(
        LETTER_FIRST,
        (_, ns, latitude, ew, longitude, height = '') => `${latitude.trim()}${ns} ${longitude.trim()}${ew}${height}`,
      ),
    ) ?? [];
  if (parts.length > 0)
    return [degreesOf(parts.slice(0, 4)), degreesOf(parts.slice(4, 8)), valueIn(parts[8])].map(String);
  const plain = text
    .replace(/\s*m$/, '')
    .replaceAll('°', '')
    .split(text.includes(',') ? ',' : /\s+/);
  return plain.length === 2 || plain.length === 3 ? plain : undefined;
}
