export const percent = (share) => `${(100 * share).toFixed(1)} %`;
export const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

/** A figure outside its limits fails the run, once all the tables have been printed. */
export function hold(what, figure, least, most = 1) {
  if (figure >= least && figure <= most) return;
  console.log(`FAIL ${what}: ${figure}, where ${least} to ${most} is wanted`);
  process.exitCode = 1;
}
