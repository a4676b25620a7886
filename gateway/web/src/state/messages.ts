import { signal } from "@preact/signals";

export interface Message {
  text: string;
  action?: { label: string; run: () => void };
}

export const message = signal<Message | null>(null);

export function say(text: string, action?: Message["action"]): void {
  message.value = { text, action };
}
