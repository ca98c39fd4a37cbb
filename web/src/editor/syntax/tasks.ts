/** The box of a task, as it follows a list item's mark. Anything but a space in it means done. */
export const taskMarker = /^(?: {1,4}|\t)\[([^\]\n])\](?:[ \t]|$)/u;
