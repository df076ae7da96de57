import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, freePort, listensOnUdp, scratch, start } from './processes.js';

/** A stateful, record-routing proxy on loopback. Requests for example.org go to `server`. */
export async function startKamailio(transport, serverPort) {
  const [port, folder] = [await freePort(), scratch()];
  const modules = ['tm', 'tmx', 'sl', 'rr', 'pv', 'maxfwd', 'siputils', 'textops', 'sanity'];
  writeFileSync(
    join(folder, 'kamailio.cfg'),
    `#!KAMAILIO
    log_stderror=yes
    children=2
    tcp_children=2
    auto_aliases=no
    dns=no
    rev_dns=no
    listen=udp:127.0.0.1:${port}
    listen=tcp:127.0.0.1:${port}
    ${modules.map((name) => `loadmodule "${name}.so"`).join('\n')}
    request_route {
      if (!mf_process_maxfwd_header("10") || !sanity_check("17895", "7")) { exit; }
      if (is_method("CANCEL")) { if (t_check_trans()) { t_relay(); } exit; }
      if (!is_method("ACK")) { if (t_precheck_trans()) { t_check_trans(); exit; } t_check_trans(); }
      if (has_totag()) {
        if (loose_route() || (is_method("ACK") && t_check_trans())) {
          if (is_method("NOTIFY")) { record_route(); }
          t_relay();
        } else if (!is_method("ACK")) { sl_send_reply("404", "Not routed through here"); }
        exit;
      }
      if (is_method("INVITE|SUBSCRIBE")) { record_route(); }
      if (!loose_route() && $rd == "example.org") { $du = "sip:127.0.0.1:${serverPort};transport=${transport}"; }
      t_relay();
    }
    `,
  );
  const proxy = start('kamailio', ['-f', join(folder, 'kamailio.cfg'), '-DD', '-E', '-Y', folder, '-m', '128']);
  await proxy.printed(/Listening on/);
  await eventually(() => listensOnUdp(port));
  return { port, proxy };
}
