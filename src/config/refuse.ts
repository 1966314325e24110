// Node prints the line of source that threw. This file is never packed, so that line is a readable one.

export function refuse(mistake: Error): never {
  throw mistake;
}
