import { ensureSyntaxTree } from "@codemirror/language";
import { ChangeSet, type ChangeSpec, type EditorState, type TransactionSpec } from "@codemirror/state";

/** How far past its last change a draft is parsed at once, so that the list or table there is known to its end. */
const parsedAhead = 20_000;

/** An edit in several steps, each of which sees the text and the syntax that the one before has left. */
export class Draft {
  changes: ChangeSet;

  constructor(public state: EditorState) {
    this.changes = ChangeSet.empty(state.doc.length);
  }

  apply(spec: ChangeSpec): ChangeSet {
    const changes = this.state.changes(spec);
    if (changes.empty) return changes;
    let end = 0;
    changes.iterChangedRanges((_from, _to, _newFrom, newTo) => {
      end = newTo;
    });
    const { state } = this.state.update({ changes, selection: this.state.selection.map(changes, 1), filter: false });
    ensureSyntaxTree(state, Math.min(state.doc.length, end + parsedAhead), 1000);
    // Only a new state shows how far the parser has come.
    this.state = state.update({ filter: false }).state;
    this.changes = this.changes.compose(changes);
    return changes;
  }

  /** Where a position of the first text is now. */
  map(at: number, side: -1 | 1 = 1): number {
    return this.changes.mapPos(at, side);
  }

  get spec(): TransactionSpec {
    return { changes: this.changes, selection: this.state.selection };
  }
}
