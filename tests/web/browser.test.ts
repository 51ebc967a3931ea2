import { readFileSync } from 'node:fs';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launchChromium, missingChromium } from '../support/chromium.js';
import { eventually, FLOW, PLANT, served, SPARE } from './support.js';

let browser: Browser;

/** Any script error, breach of the content policy or request to another server fails the test. */
async function opened(plant: object = PLANT, { simulated = true, width = 1280 } = {}) {
  const rig = await served(plant, { simulated });
  const page = await browser.newPage({ viewport: { width, height: 800 } });
  page.setDefaultTimeout(60_000);
  const complaints: string[] = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => {
    // The browser also logs each refusal and lost connection that a test brings about.
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      complaints.push(message.text());
  });
  page.on('request', (request) => request.url().includes(rig.server.url) || complaints.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });
  await page.goto(rig.server.url);
  return { ...rig, page };
}

const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true });
const tab = (page: Page, name: string) => page.getByRole('link', { name }).click();
const press = (within: Page | Locator, name: string) => within.getByRole('button', { name, exact: true }).click();
const row = (page: Page, index: number) => card(page, 'Channels').locator('tbody tr').nth(index);
const shows = (place: Locator, pattern: RegExp) =>
  eventually(async () => expect((await place.innerText()).replace(/\s+/g, ' ')).toMatch(pattern));

async function submit(page: Page, values: Record<string, string>) {
  for (const [label, value] of Object.entries(values)) await page.getByRole('dialog').getByLabel(label).fill(value);
  await page.keyboard.press('Enter');
}

/** How many pixels of a plot have a series' colour, where all else is grey. */
function colouredPixels(place: Locator) {
  return place.locator('canvas').evaluate((canvas: HTMLCanvasElement) => {
    const data = canvas.getContext('2d')?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    let count = 0;
    for (let at = 0; at < data.length; at += 4)
      if (data[at + 3] > 100 && Math.abs(data[at] - data[at + 2]) > 100) count++;
    return count;
  });
}

describe.skipIf(missingChromium())('the page in a browser', () => {
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());

  it('sets up a rule and its output, draws its thresholds, and overrides the pump', async () => {
    const { page, board, virtual } = await opened({ ...PLANT, tanks: [{ percent: 10 }] });
    await board.tank(1).configure({ dryHz: 100_000, fullHz: 20_000 });
    await page.addInitScript(() => {
      const { fillText } = CanvasRenderingContext2D.prototype;
      CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        if (String(text).startsWith('Rule')) document.body.dataset[String(text).slice(7)] = String(place[1]);
        fillText.call(this, text, ...place);
      };
    });
    await page.reload();
    await shows(card(page, 'Tank levels'), /10\.0 %/);
    await tab(page, 'Control');
    await shows(card(page, 'Rules'), /No rules/);
    await press(page, 'Add a rule');
    await submit(page, { 'On at': '20', 'Off at': '20' });
    await shows(page.getByRole('dialog'), /or more apart/);
    await submit(page, { 'Off at': '80' });
    await shows(card(page, 'Rules'), /tank1\.level 10 % on following ≤ 20 % ≥ 80 %/);

    await press(page, 'Add on a pin');
    await page.getByLabel('Follows').selectOption('Rule 1');
    await submit(page, { GPIO: '32' });
    await shows(card(page, 'Outputs'), /GPIO 32 on rule Rule 1/);
    expect(virtual.plant.outputs[0].running).toBe(true);
    await press(page, 'Switch output 1');
    await submit(page, { 'For, s': '6000' });
    await shows(card(page, 'Outputs'), /off by hand/);
    expect(virtual.plant.outputs[0].running).toBe(false);

    await tab(page, 'Overview');
    await eventually(async () => {
      const { on, off } = await page.evaluate(() => ({ ...document.body.dataset }));
      expect(Number(on)).toBeGreaterThan(Number(off) + 100);
    });
  });

  it('enables the sweep, plots its curve and teaches a state; and calibrates a probe', async () => {
    const sweeps = [{ resonance_hz: 90_000 }, { resonance_hz: 400_000 }];
    const { page, virtual } = await opened({ ...PLANT, analog: [{ millivolts: 1000 }], sweeps });
    const enable = async (button: string) => {
      await press(page, button);
      await page.getByRole('dialog').getByLabel('Enabled').selectOption('on');
      await press(page, 'Save');
    };
    await tab(page, 'Probes');
    await shows(card(page, 'Sweep'), /unused/);
    await enable('Set up the sweep');
    await shows(card(page, 'Sweep'), /good.* (89\.[89]|90\.[01])\d kHz/);
    await eventually(async () => expect(await colouredPixels(card(page, 'Sweep'))).toBeGreaterThan(500));
    await press(page, 'Teach a state');
    await submit(page, { Name: '<i>dry' });
    await shows(card(page, 'Taught states'), /<i>dry .* nearest/);
    virtual.writeRegisters(9154, [33]);
    await page.getByLabel('Sweep input', { exact: true }).selectOption('2');
    await shows(card(page, 'Taught states'), /No state is taught/);
    await enable('Set up the sweep');
    await shows(card(page, 'Sweep'), /good.* (399|400)\.\d\d kHz/);
    await enable('Set up analog input 1');
    await press(page, 'Calibrate analog input 1');
    await submit(page, { 'At 0 %, mV': '500', 'At 100 %, mV': '1500' });
    await shows(card(page, 'Analog probes'), /50\.00 % good 1000 mV/);
  });

  it('shows values, qualities, ages and a trend, and follows the unit', async () => {
    const { page, virtual } = await opened(PLANT, { simulated: false });
    await shows(row(page, 0), /60\.50 °C good \d\.\d s/);
    await eventually(async () => expect(await colouredPixels(card(page, 'Trend'))).toBeGreaterThan(10));
    await page.getByLabel('Temperature unit').selectOption('F');
    await shows(row(page, 1), /24\.35 °F/);
    virtual.apply({ device: FLOW, connected: false });
    await shows(row(page, 0), /^ ?0 – absent/);
    expect(await page.getByRole('link').allInnerTexts()).not.toContain('Simulation');
  });

  it('shows no value while the board is lost, the server hangs or the server is gone', async () => {
    const { page, adapter, server } = await opened();
    const back = () => shows(page.locator('body'), /live .*100000\.0 Hz.*60\.50 °C/);
    const blank = async (cause: RegExp) => {
      await shows(page.locator('.alarm'), cause);
      expect(await page.locator('main').innerText()).not.toMatch(/\d\s(°C|Hz|%)|good/);
    };
    await back();
    adapter.unplugged = true;
    await blank(/No current values.*unplugged/);
    adapter.unplugged = false;
    await back();
    let release = () => {};
    const hang = new Promise<void>((resolve) => (release = resolve));
    await page.route('**/api/live', (route) => hang.then(() => route.continue()));
    await blank(/overdue/);
    release();
    await back();
    await server.close();
    await blank(/server does not answer/);
  });

  it('names a channel by keyboard alone, and keeps the name as text', async () => {
    const { page, board } = await opened();
    const name = '<img src=x> & "Küche"';
    await row(page, 0).waitFor();
    const focused = () => page.evaluate(() => document.activeElement?.ariaLabel);
    for (let presses = 0; presses < 30 && (await focused()) !== 'Edit channel 0'; presses++)
      await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.keyboard.type(`${name} and too long\n`);
    await shows(page.getByRole('dialog'), /room for 24/);
    for (let left = ' and too long'.length; left > 0; left--) await page.keyboard.press('Backspace');
    await page.keyboard.press('Enter');
    for (const title of ['Channels', 'Trend']) await shows(card(page, title), new RegExp(name));
    expect(await board.readField('channelName', 'text', 0)).toBe(name);
    expect(await page.locator('main img').count()).toBe(0);
    expect(await focused()).toBe('Edit channel 0');
  });

  it('replaces a sensor that the simulation has unplugged, and binds one', async () => {
    const { page, board } = await opened();
    await tab(page, 'Simulation');
    await page.getByLabel(`${FLOW} is plugged in`).uncheck();
    await page.getByLabel(`${SPARE} is plugged in`).check();
    await press(page, `Set ${SPARE}`);
    await submit(page, { Temperature: '41.5' });
    await tab(page, 'Overview');
    await shows(card(page, 'Channels'), /absent.*41\.50 °C/);
    await press(page, 'Edit channel 0');
    await press(page, 'Replace');
    await shows(row(page, 0), new RegExp(`41\\.50 °C good.*${SPARE}`));
    await press(page, 'Bind a sensor…');
    await submit(page, { 'ROM id': '28-000000000001', Channel: '1' });
    await shows(page.getByRole('dialog'), /Channel 1 holds/);
    await submit(page, { Channel: '9' });
    await eventually(async () => expect(await board.readField('binding', 'rom', 9)).toBe(FLOW));
    await tab(page, 'Devices');
    await shows(card(page, 'Oldest waiting events'), new RegExp(`departure 1 ${FLOW}`));
    await shows(card(page, 'Changes seen'), /Channel 0 absent/);
  });

  it('calibrates a tank, and gives its height and volume', async () => {
    const { page, virtual } = await opened();
    await tab(page, 'Tanks');
    const tank = card(page, 'Tank 1');
    await shows(tank, /not calibrated/);
    await press(tank, 'Calibrate…');
    await press(page, 'Take as dry');
    await shows(page.getByRole('dialog'), /as dry\./);
    virtual.apply({ tank: 1, percent: 100 });
    await press(page, 'Take as full');
    await shows(page.getByRole('dialog'), /as full\./);
    await page.keyboard.press('Escape');
    await press(tank, 'Geometry…');
    await page.getByRole('dialog').getByLabel('Shape').selectOption('table');
    await page.getByLabel('a point a line').fill('0 0\n500 100\n1000 400');
    await press(page, 'Save');
    await tab(page, 'Simulation');
    await press(page, 'Set tank 1');
    await submit(page, { Level: '7,5' });
    await shows(page.getByRole('dialog'), /decimal point/);
    await submit(page, { Level: '75' });
    await tab(page, 'Overview');
    await shows(card(page, 'Tank levels'), /75\.0 % good Volume 250 l Height 750 mm/);
  });

  it('draws the wire, advises on a short, and fits a narrow window', async () => {
    const { page } = await opened(PLANT, { width: 360 });
    await tab(page, 'Simulation');
    await eventually(async () => {
      await press(page, 'Capture');
      expect(await card(page, 'Waveform').innerText()).toContain(`Match ROM ${FLOW}`);
    });
    expect(await colouredPixels(card(page, 'Waveform'))).toBeGreaterThan(500);
    await page.getByLabel('Bus 2 is shorted').check();
    await tab(page, 'Health');
    await shows(card(page, 'Advice'), /fault bus 2: /);
    await shows(card(page, '1-Wire buses'), /1 ok .* 2 shorted/);
    const tabs = await page.getByRole('navigation').getByRole('link').allInnerTexts();
    expect(tabs).toContain('Health');
    for (const name of tabs) {
      await tab(page, name);
      await page.locator('[aria-current=page]', { hasText: name }).waitFor();
      await eventually(async () => expect(await page.locator('main').innerText()).not.toContain('Waiting for data.'));
      expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(360);
    }
  });

  it('on a phone cuts nothing off, asks before it loses a point or a thermometer, and doubts a wrong unit', async () => {
    const buses = [...PLANT.buses, { devices: [{ rom: '26-000000000001' }] }];
    const { page, board } = await opened({ buses, tanks: [{ percent: 60 }] }, { width: 375 });
    await board.tank(1).configure({ dryHz: 100_000, fullHz: 20_000, temperatureChannel: 0 });
    await board.channel(1).setName('Warmwasserspeicher_unten');
    const dialog = page.getByRole('dialog');
    await shows(card(page, 'Battery monitors'), /good/);
    await press(page, 'Edit channel 0');
    await submit(page, { Name: '1' });
    await shows(dialog, /taken for a channel's number/);
    await submit(page, { Name: 'Water' });
    await shows(card(page, 'Channels'), /Water.*Warmwasser/);
    const cutOff = await page
      .locator('main td')
      .evaluateAll((cells) => cells.filter((cell) => cell.getBoundingClientRect().right > 367).length);
    expect(cutOff).toBe(0);
    await press(page, 'Edit channel 0');
    await press(page, 'Free');
    await shows(dialog, /Tank 1 takes its water temperature from channel 0/);
    await page.keyboard.press('Escape');

    await tab(page, 'Tanks');
    const tank = card(page, 'Tank 1');
    await shows(tank, /Dry 100000/);
    await press(tank, 'Geometry…');
    await submit(page, { 'Height at': '1.5' });
    await shows(dialog, /for 1500 mm, write 1500/);
    await submit(page, { 'Height at': '99999' });
    await shows(dialog, /The height, in mm, cannot be 99999/);
    await page.keyboard.press('Escape');
    await press(tank, 'Values…');
    await submit(page, { 'Water share': '1' });
    await shows(dialog, /for 100 %, write 100/);
    await page.keyboard.press('Escape');
    await press(tank, 'Calibrate…');
    await press(page, 'Take as dry');
    await shows(dialog, /stored as 100000 Hz, and would be replaced/);
    expect(await board.tank(1).settings()).toMatchObject({ dryFrequency: 100_000, waterShare: 100, fullHeight: 0 });
    await press(page, 'Go ahead');
    await shows(dialog, /as dry\./);
    expect((await board.tank(1).settings()).dryFrequency).toBeLessThan(40_000);
    expect(await board.readField('binding', 'rom', 0)).toBe(FLOW);
  });

  it("downloads a logger's log with progress, plots it and saves it", async () => {
    const logger = { rom: '21-000000100001', celsius: 4, mission: { interval_s: 600, samples: 300, swing_celsius: 3 } };
    const { page, adapter } = await opened({ buses: [...PLANT.buses, { devices: [logger] }] });
    await tab(page, 'Loggers');
    await card(page, 'Loggers').getByRole('button').click();
    let release = () => {};
    adapter.stall = new Promise((resolve) => (release = resolve));
    await press(page, 'Download');
    await page.getByRole('progressbar').waitFor();
    release();
    await shows(card(page, 'Log'), /DS1921G.*Samples 300 of 300.*Lowest 1\.00 °C Highest 7\.00 °C/);
    await eventually(async () => expect(await colouredPixels(card(page, 'Log'))).toBeGreaterThan(500));
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save as CSV')]);
    expect(
      readFileSync(await download.path(), 'utf8')
        .trim()
        .split('\n'),
    ).toHaveLength(301);
  });
});
