// The page's side of a panel. Each file in panels/ exports `panels`, and is found by the build.
import type { Listener } from './api.js';

export interface Card {
  readonly body: HTMLElement;
  /** Beside the title. */
  readonly tools: HTMLElement;
  /** Follows a route that gives `Fresh` data, while the card's tab is open. Gives the function that turns to another. */
  watch<Data>(path: string, listener: Listener<Data>): (path: string) => void;
  /** For a panel that has nothing to say about this board. */
  hide(hidden: boolean): void;
}

export interface Panel {
  /** A new name makes a new tab. */
  readonly tab: string;
  readonly title: string;
  /** Sorts the panels, and tabs by their first. */
  readonly order: number;
  /** Twelfths of a wide window; all of it unless given. */
  readonly width?: 4 | 6 | 8 | 12;
  readonly virtualOnly?: boolean;
  /** Called when the tab is first opened. */
  mount(card: Card): void;
}
