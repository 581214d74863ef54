// The editor's text with its past and future, kept in this browser.

const MOST_STEPS = 200;
const MOST_STORED_CHARACTERS = 1_000_000;

export class Draft {
  /** `start` is what the service holds: the text, the system's name and its revision. */
  constructor(start) {
    this.key = `sparcs draft ${start.system}`;
    this.saved = { text: start.text, selection: [], renames: {}, base: start.base };
    Object.assign(this, { now: this.saved, past: [], future: [] });
    try {
      const stored = JSON.parse(localStorage.getItem(this.key));
      const isUntouched = stored.now.text === stored.saved.text;
      if (stored.now.text !== start.text && !isUntouched) {
        Object.assign(this, { now: stored.now, past: stored.past });
      }
    } catch {
      // There is no draft, or this browser keeps none.
    }
  }

  get isChanged() {
    return this.now.text !== this.saved.text;
  }

  /** A new text can be undone, unless it `joins` the last one, as a run of typing does. */
  change(update, joins = false) {
    if ("text" in update && update.text !== this.now.text) {
      if (!joins) this.past = [...this.past.slice(1 - MOST_STEPS), this.now];
      this.future = [];
    }
    this.now = { ...this.now, ...update };
    this.store();
  }

  undo() {
    this.travel(this.past, this.future);
  }

  redo() {
    this.travel(this.future, this.past);
  }

  travel(from, to) {
    if (!from.length) return;
    to.push(this.now);
    this.now = from.pop();
    this.store();
  }

  store() {
    const steps = Math.min(20, Math.floor(MOST_STORED_CHARACTERS / (this.now.text.length + 1)));
    for (const past of [steps ? this.past.slice(-steps) : [], []]) {
      try {
        localStorage.setItem(this.key, JSON.stringify({ now: this.now, saved: this.saved, past }));
        this.isStored = true;
        return;
      } catch {
        this.isStored = false;
      }
    }
  }
}
