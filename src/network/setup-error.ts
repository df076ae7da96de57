/** The lab or the machine is not as the run needs it. It says nothing about the device, and is no fault of our code. */
export class SetupError extends Error {}
