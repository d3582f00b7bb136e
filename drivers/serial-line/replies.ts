// What a polled instrument leaves after its last line ending: a prompt, a reply that has no ending, or a cut line.

const PROMPT = /^[ -~]{0,20}[>#$%:*] ?$/;

export interface Reply {
  text: string;
  timeMs: number;
}

export class Leftovers {
  /** As last seen standing alone. */
  prompt = '';
  private endsItsLines = false;
  private unended: Reply[] | 'trusted' = [];

  /** A reading came in a line with an ending. */
  ended(): void {
    this.endsItsLines = true;
  }

  /** The replies that can now be read, or undefined if this is a cut line. */
  take(left: Reply): Reply[] | undefined {
    if (PROMPT.test(left.text) && (this.endsItsLines || !/\d/.test(left.text))) {
      this.prompt = left.text;
      return [];
    }
    if (this.endsItsLines) return undefined;
    const reply = { ...left, text: left.text.replace(/\s*> ?$/, '') };
    if (this.unended === 'trusted') return [reply];
    // One may have been cut. Two in a row show that the instrument has no line ending.
    const replies = this.unended;
    if (replies.push(reply) < 2) return [];
    this.unended = 'trusted';
    return replies;
  }
}
