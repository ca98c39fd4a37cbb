/** Whether a key belongs to an input method. Safari ends the composition before it reports the Enter that did so. */
export const isComposing = (event: KeyboardEvent) => event.isComposing || event.keyCode === 229;
