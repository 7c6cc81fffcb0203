// Fetches the pool's state every few seconds, and shows it.
import { Chart, linear, logarithmic } from './chart.js';
import { amount, capital, count, element, fill, latency, number, percent, size, time } from './text.js';

const REFRESH_MILLIS = 2000;
const PATIENCE_MILLIS = 10_000;
const LATE_MILLIS = 10_000;
const FILES_LISTED = 10;
const RANGE_MILLIS = new Map([['5m', 300_000], ['1h', 3_600_000], ['24h', 86_400_000]]);
const HEALTH = { ok: ['good', 'Healthy'], degraded: ['warn', 'Degraded'], failed: ['bad', 'Failed'] };
const TONES = {
  online: 'good', stale: 'warn', missing: 'bad', slow: 'bad', failed: 'bad', watch: 'warn', failing: 'bad', leader: 'good', follower: 'good',
};

const byId = (id) => document.getElementById(id);
const perSecond = (format) => (value) => `${format(value)}/s`;
const operations = (suffix) => [[`read${suffix}`, 'Read', 'blue'], [`write${suffix}`, 'Write', 'orange'], [`sync${suffix}`, 'Sync', 'violet']];
const bytes = linear(2 ** 20, 1024);

const mountCharts = [
  new Chart('throughput', perSecond(size), bytes, operations('_bytes').slice(0, 2)),
  new Chart('requests', perSecond(amount), linear(10, 1000), operations('_requests')),
  new Chart('median', latency, logarithmic, operations('_p50_micros')),
  new Chart('tail', latency, logarithmic, operations('_p99_micros')),
];
const poolCharts = [
  new Chart('traffic', perSecond(size), bytes,
    [['disk_read_bytes', 'Read', 'blue'], ['disk_write_bytes', 'Write', 'orange'], ['repair_bytes', 'Repair', 'teal']]),
  new Chart('backlog', size, bytes, [['logged_bytes', 'Logged', 'violet'], ['reserved_bytes', 'Reserved', 'teal']]),
];

function range() {
  const chosen = location.hash.slice(1);
  return RANGE_MILLIS.has(chosen) ? chosen : '5m';
}

/** Each part is [fraction, colour class]. */
function bar(...parts) {
  return element('div', 'bar', ...parts.map(([fraction, colour]) => {
    const part = element('i', colour);
    part.style.width = `${100 * (fraction || 0)}%`;
    return part;
  }));
}

function tile(id, title, figure, beside, meter, ...notes) {
  fill(byId(id),
    element('h3', '', title),
    element('p', 'figure', element('b', '', figure), ' ', beside),
    meter,
    element('p', 'note', ...notes));
}

const fullness = (fraction) => bar([fraction, fraction >= 0.9 ? 'warn' : 'blue']);
const badge = (word) => element('span', `badge ${TONES[word] ?? ''}`, word);

/** Each row is [term, description...]. */
function showBanner(tone, verdict, sentence, rows = []) {
  byId('health').className = `card ${tone}`;
  fill(byId('verdict'), verdict);
  fill(byId('margin'), sentence);
  fill(byId('trouble'), ...rows.flatMap(([term, ...rest]) => [element('dt', '', term), element('dd', '', ...rest)]));
  document.title = `${verdict} – ${byId('pool').textContent} – CURFS`;
}

function showHealth(state) {
  const { status, damaged_files: files } = state;
  const rows = [];
  if (status.work.stripes_blocked) {
    rows.push(['Blocked', `${count(status.work.stripes_blocked, 'stripe')}: ${status.work.obstacle}`]);
  }
  if (files.length) {
    const more = files.length > FILES_LISTED || !state.damaged_files_complete;
    rows.push(['Damaged',
      ...files.slice(0, FILES_LISTED).map((path) => element('div', 'path', status.mount_point + path)),
      more && element('div', '', 'and more: see ', element('code', '', 'curfs status --all'))]);
  }
  if (status.next) {
    const [, words, command] = status.next.match(/^(.*?(?:: |$)|)(curfs .*|)$/s) ?? ['', status.next, ''];
    rows.push(['Next', capital(words), command && element('code', '', command)]);
  }
  showBanner(...HEALTH[status.health], `${capital(state.margin)}.`, rows);
}

function showSpace(pool) {
  const total = pool.used_bytes + pool.available_bytes;
  tile('space', 'Space', size(pool.used_bytes), 'used', fullness(pool.used_bytes / total),
    `${size(pool.available_bytes)} available · code ${pool.code}`);
}

function showWork({ pool, work }) {
  const { job, scrub } = work;
  if (job) {
    const fraction = job.stripes_done / job.stripes || 0;
    const left = job.seconds_left === null ? '' : ` · about ${time(job.seconds_left)}`;
    tile('work', capital(job.kind), percent(fraction), 'done', bar([fraction, 'teal']),
      `${count(job.stripes - job.stripes_done, 'stripe')} left${left}`);
    return;
  }
  const { stripes, degraded_stripes: degraded, failed_stripes: failed } = pool;
  const whole = stripes - degraded - failed;
  const notes = [degraded && `${number(degraded)} degraded`, failed && `${number(failed)} failed`].filter(Boolean);
  if (!notes.length) {
    notes.push(scrub.total ? `The last scrub found ${count(scrub.faulty_chunks, 'faulty chunk')}` : 'Nothing to repair');
  }
  tile('work', 'Redundancy', number(whole), `of ${count(stripes, 'stripe')} whole`,
    bar([whole / stripes, 'good'], [degraded / stripes, 'warn'], [failed / stripes, 'bad']), notes.join(' · '));
}

function showLabels(files) {
  const labels = [['read-write', 'violet'], ['write-only', 'orange'], ['read-only', 'blue']]
    .map(([name, colour]) => ({ name, colour, files: files[name] ?? 0 }));
  const total = labels.reduce((sum, label) => sum + label.files, 0);
  tile('labels', 'Labels', number(total), total === 1 ? 'file in use' : 'files in use',
    bar(...labels.map((label) => [label.files / total, label.colour])),
    ...labels.filter((label) => label.files)
      .map((label) => element('span', '', element('i', `swatch ${label.colour}`), `${amount(label.files)} ${label.name}`)),
    !total && 'A file at rest is read-only');
}

function showLogs(stats) {
  if (!stats) {
    tile('logs', 'Logs', '–', '', bar(), 'A disk is slow to tell its counters');
    return;
  }
  const { totals } = stats;
  const full = totals.journal_used_bytes / totals.journal_bytes || 0;
  tile('logs', 'Logs', size(totals.logged_bytes), 'to merge', fullness(full),
    `Journals ${percent(full)} full · ${size(totals.reserved_bytes)} reserved`);
}

const serves = (disk) => disk.state === 'online' || disk.state === 'stale';

function diskRow({ disk, remarks }) {
  const cell = (className, name, ...content) => {
    const node = element('td', className, ...content);
    node.dataset.name = name;
    return node;
  };
  const errors = (name, value) => cell(`number ${value ? 'bad' : 'quiet'}`, name, number(value));
  return element('tr', '',
    cell('id', 'Disk', String(disk.id)),
    cell('state', '', badge(disk.state)),
    cell('place', '', element('span', 'path', disk.server && `${disk.server} `, disk.path), remarks && element('div', 'note', capital(remarks))),
    cell(disk.verdict === 'unknown' ? 'quiet' : TONES[disk.verdict] ?? '', 'SMART', disk.verdict),
    errors('I/O errors', disk.io_errors),
    errors('Checksum errors', disk.checksum_errors),
    cell('number', 'Chunks', number(disk.chunks)),
    serves(disk)
      ? cell('number free', '', `${size(disk.free_bytes)} free`, fullness(1 - disk.free_bytes / disk.total_bytes))
      : cell('number quiet', '', '–'));
}

/** Those in trouble come first. */
function showDisks({ status, remarks }) {
  const rows = status.disks.map((disk, index) => ({ disk, remarks: remarks[index] }));
  const sound = (row) => row.disk.state === 'online' && !row.remarks && !row.disk.io_errors && !row.disk.checksum_errors;
  fill(byId('disks'), ...rows.sort((a, b) => sound(a) - sound(b)).map(diskRow));
  fill(byId('disk-count'), `${status.disks.filter(serves).length} of ${status.disks.length} serving`);
}

/** A history that is shorter than the range fills the chart, down to a minute. */
function showCharts(state) {
  const { points, now_millis: now, status } = state;
  const current = Boolean(status.pool);
  const to = current ? Math.max(state.observed_millis, now - LATE_MILLIS) : now;
  const from = Math.max(to - RANGE_MILLIS.get(range()), Math.min(points[0]?.end_millis ?? to, to - 60_000));
  const view = { points, from, to, current, ifEmpty: points.length ? 'No requests in this time' : 'Nothing measured yet' };
  poolCharts.forEach((chart) => chart.show(view));
  mountCharts.forEach((chart) => {
    chart.card.hidden = status.mount_point.startsWith('curfs://');
    chart.show(view);
  });
}

function showLive(live, lan) {
  document.querySelectorAll('.live').forEach((node) => { node.hidden = !live; });
  byId('lan').hidden = !lan;
}

function show(state) {
  const { status } = state;
  const silence = state.now_millis - state.observed_millis;
  fill(byId('pool'), status.mount_point);
  showLive(status.pool, status.lan);
  showCharts(state);
  if (!status.pool) {
    showBanner('bad', 'Unreachable', status.reason);
    return;
  }
  if (silence > LATE_MILLIS) {
    showBanner('warn', 'Not answering', `What follows is ${time(silence / 1000)} old.`);
  } else {
    showHealth(state);
  }
  showSpace(status.pool);
  showWork(status);
  showLabels(state.active_files);
  showLogs(state.stats);
  showDisks(state);
  fill(byId('members'), ...(status.lan?.members ?? []).map((member) => element('li', '', badge(member.state), element('span', 'path', member.address))));
}

async function refresh() {
  for (const link of byId('ranges').children) {
    link.ariaCurrent = String(link.hash === `#${range()}`);
  }
  const state = await fetch(`state/${range()}`, { signal: AbortSignal.timeout(PATIENCE_MILLIS) })
    .then((response) => response.json())
    .catch(() => null);
  if (state) {
    show(state);
  } else {
    showLive(false, false);
    showBanner('bad', 'Disconnected', '“curfs web” does not answer, so the state of the pool is not known. This page keeps trying.');
  }
}

function keepRefreshing() {
  refresh().finally(() => setTimeout(keepRefreshing, REFRESH_MILLIS));
}

addEventListener('hashchange', refresh);
keepRefreshing();
