// The frame around the panels: tabs, the state of the connection, the unit.
import type { Snapshot } from '../../client/index.js';
import type { ServerInfo } from '../server.js';
import { Feed, SERVER_LOST, type Listener } from './api.js';
import { h, put } from './dom.js';
import { badge } from './format.js';
import { toasts } from './forms.js';
import type { Panel } from './panel.js';
import { unitChoice } from './unit-choice.js';

type Watch = [Feed<unknown>, Listener<unknown>];

/** One tab's cards. Their routes are polled only while it is open, which spares the line. */
class Tab {
  readonly element = h('div', { class: 'cards', hidden: true });
  readonly link: HTMLAnchorElement;
  private readonly watches: Watch[] = [];

  constructor(
    name: string,
    private readonly unmounted: Panel[],
  ) {
    this.link = h('a', { href: `#${name.toLowerCase().replaceAll(' ', '-')}` }, name);
  }

  show(open: boolean): void {
    this.element.hidden = !open;
    this.link.setAttribute('aria-current', open ? 'page' : 'false');
    if (open) for (const panel of this.unmounted.splice(0)) this.mount(panel);
    for (const [feed, listener] of this.watches) feed[open ? 'listen' : 'unlisten'](listener);
  }

  private mount({ title, width = 12, mount }: Panel): void {
    const [body, tools] = [h('div', { class: 'body' }), h('div', { class: 'tools' })];
    const header = h('header', {}, h('h2', {}, title), tools);
    const problem = h('p', { class: 'problem' });
    const card = h('section', { class: `card width-${width}`, 'aria-label': title }, header, problem, body);
    this.element.append(card);
    mount({
      body,
      tools,
      watch: (path, listener) => {
        let feed = Feed.of(path);
        // When the board itself is lost, the bar at the top says so for all.
        const explain: Listener<unknown> = (data) =>
          put(problem, data === undefined && Feed.of('live').data ? feed.problem : '');
        const watches = [listener as Listener<unknown>, explain].map((each): Watch => [feed, each]);
        this.watches.push(...watches);
        return (other) => {
          feed = Feed.of(other);
          for (const watch of watches) {
            watch[0].unlisten(watch[1]);
            (watch[0] = feed).listen(watch[1]);
          }
        };
      },
      hide: (hidden) => (card.hidden = hidden),
    });
  }
}

function addTabs(panels: Panel[], nav: HTMLElement, main: HTMLElement): void {
  const sorted = panels.toSorted((a, b) => a.order - b.order);
  const tabs = [...new Set(sorted.map(({ tab }) => tab))].map(
    (name) =>
      new Tab(
        name,
        sorted.filter(({ tab }) => tab === name),
      ),
  );
  nav.append(...tabs.map(({ link }) => link));
  main.append(...tabs.map(({ element }) => element));
  const route = (): void => {
    const open = tabs.find(({ link }) => link.hash === location.hash) ?? tabs[0];
    for (const tab of tabs) if (tab !== open) tab.show(false);
    open.show(true);
  };
  addEventListener('hashchange', route);
  route();
}

export function start(panels: Panel[]): void {
  const [nav, main, state] = [h('nav', { 'aria-label': 'Sections' }), h('main'), h('span', { id: 'state' })];
  const [place, alarm] = [h('span', { class: 'place' }), h('p', { class: 'alarm', role: 'alert' })];
  const brand = h('h1', {}, h('img', { src: 'icon.svg', alt: '', width: 24, height: 24 }), 'Wiregauge');
  const bar = h('div', { class: 'bar' }, brand, nav, h('div', { class: 'status' }, place, state, unitChoice()));
  document.body.append(h('header', { class: 'top' }, bar, alarm), main, toasts);

  let firstId: string | undefined;
  const server = Feed.of<ServerInfo>('server');
  server.listen((info) => {
    if (!info || info.id === firstId) return;
    // Another run of the command may serve another board.
    if (firstId) location.reload();
    else
      addTabs(
        panels.filter(({ virtualOnly }) => info.virtual || !virtualOnly),
        nav,
        main,
      );
    firstId = info.id;
    put(place, `${info.virtual ? 'Simulated board' : `Address ${info.address}`} on ${info.port}`);
  });

  const live = Feed.of<Snapshot>('live');
  live.listen((snapshot) => {
    const lost = !snapshot && live.problem !== '';
    const serverLost = !server.data && server.problem !== '';
    put(state, snapshot ? badge('live', 'good') : lost ? badge('no data', 'fault') : badge('connecting', 'note'));
    put(alarm, ...(lost ? [h('strong', {}, 'No current values. '), serverLost ? SERVER_LOST : live.problem] : []));
  });
}
