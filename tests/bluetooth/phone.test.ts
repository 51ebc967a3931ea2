// The view for phones in Chromium. Its Web Bluetooth is a stand-in that leads to a virtual board.
import { expect, it, onTestFinished } from 'vitest';
import { Wiregauge } from '../../host/client/index.js';
import { servePage } from '../../host/web/server.js';
import { calibrateTank } from '../firmware-sim/support.js';
import { boot, oneBus, sensors } from '../logic/rig.js';
import { launchChromium, missingChromium } from '../support/chromium.js';

// Text, since it runs in the page as it is written. It offers only what the board does.
const WEB_BLUETOOTH = `{
  const tx = Object.assign(new EventTarget(), { startNotifications: () => radio('subscribe') });
  const rx = { writeValueWithResponse: (bytes) => radio('write', [...bytes]) };
  const offered = (list, uuid) => list.find((it) => it.uuid === uuid) ?? Promise.reject(new Error('No ' + uuid));
  const device = Object.assign(new EventTarget(), {
    name: 'Wiregauge 000001',
    gatt: {
      disconnect: () => radio('close'),
      async connect() {
        const service = await radio('connect');
        const getCharacteristic = async (uuid) => ((await offered(service.characteristics, uuid)).properties & 16 ? tx : rx);
        return { getPrimaryService: async (uuid) => (await offered([service], uuid)) && { getCharacteristic } };
      },
    },
  });
  window.fromBoard = (packets, closed) => {
    for (const bytes of packets) {
      tx.value = new DataView(Uint8Array.from(bytes).buffer);
      tx.dispatchEvent(new Event('characteristicvaluechanged'));
    }
    if (closed) device.dispatchEvent(new Event('gattserverdisconnected'));
  };
  Object.defineProperty(navigator, 'bluetooth', { value: { requestDevice: async () => device } });
}`;

it.skipIf(missingChromium())(
  'is switched on from the page, reads a board, and shows no value that is old',
  async () => {
    const devices = sensors(2);
    const rig = await boot(oneBus(devices, {}, { board: 'esp32-s3', tanks: [{ percent: 62.5 }] }), 3);
    calibrateTank(rig, 0);
    rig.set('tankSetting.capacity', 20_000);
    const client = await Wiregauge.connect(rig.board);
    const channel = rig.channelOf(devices[0].rom);
    await client.write('channelName', channel, { text: '<b>Kühlraum</b>' });
    const server = await servePage(client, 0);
    const browser = await launchChromium();
    onTestFinished(() => Promise.all([browser.close(), server.close()]));
    const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
    page.setDefaultTimeout(60_000);
    const complaints = [];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));

    let phone;
    const packets = [];
    await page.addInitScript(WEB_BLUETOOTH);
    await page.exposeFunction('radio', (action, bytes) => {
      if (action === 'write') return phone.write(Uint8Array.from(bytes));
      if (action !== 'connect') return phone[action]();
      phone = rig.board.air.connect();
      phone.onNotification = (notification) => packets.push([...notification]);
      rig.until(() => phone.state === 'connected', 7);
      return phone.service;
    });
    const pass = (seconds) => {
      rig.advance(seconds);
      return page.evaluate((given) => window.fromBoard(...given), [packets.splice(0), phone.state === 'closed']);
    };
    const press = (name) => page.getByRole('button', { name }).click();
    const text = async (selector) => (await page.locator(selector).innerText()).replace(/\s+/g, ' ');

    await page.goto(`${server.url}#health`);
    await press('Set up Bluetooth');
    await page.getByLabel('Mode').selectOption('connectable');
    await press('Save');
    await page.getByText('Saved.').waitFor();
    await page.getByRole('link', { name: 'Phone view' }).click();
    await page.waitForURL(/phone/);
    await press('Connect');
    await page.getByRole('button', { name: 'Search' }).waitFor();
    await pass(3);
    expect(await text('.readings')).toContain(`${channel} <b>Kühlraum</b> −10.00 °C good`);
    expect(await text('.readings')).toMatch(/Tank 1 62\.5\d % good 12(49|50)\.\d l/);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    rig.apply({ device: devices[0].rom, connected: false });
    await press('Search');
    await pass(9);
    expect(await text('.readings')).toContain('Kühlraum</b> – absent');
    expect(await text('pre')).toContain(devices[1].rom);

    await page.clock.setFixedTime(Date.now() + 13_000);
    await page.locator('#state', { hasText: 'no data' }).waitFor();
    expect(await text('.readings')).not.toMatch(/\d\.\d|good/);
    await pass(3);
    expect(await text('#state')).toBe('live');
    rig.apply({ reboot: true });
    await pass(0.1);
    expect([await text('.alarm'), await text('.readings')]).toEqual([
      'The connection is lost. Connect again.',
      expect.not.stringMatching(/\d\.\d|good/),
    ]);
    expect(complaints).toEqual([]);
  },
);
