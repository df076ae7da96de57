import { callOf, flagOf, type Performers } from './action.js';

const STRAY_PACKETS = 3;

/** These work on a call that has ended too, to show that the server no longer does. */
export const FLOOR_ACTIONS: Performers = {
  'floor request': (client, action) => {
    const { floor } = callOf(client, action);
    floor.isMuted = flagOf(action, 'muted') === true;
    floor.press();
  },
  'floor release': (client, action) =>
    callOf(client, action).floor.letGo({ wantsAck: flagOf(action, 'acknowledgement') }),
  'floor queue position request': (client, action) => callOf(client, action).floor.askPosition(),
  speech: (client, action) => {
    for (let sent = 0; sent < STRAY_PACKETS; sent++) callOf(client, action).floor.speak(sent === 0);
  },
};
