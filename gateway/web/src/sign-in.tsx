import { useState } from "preact/hooks";
import { apiKey, attempt, connect, keyRefused } from "./state/gateway";

export function SignIn() {
  const [key, setKey] = useState("");
  const check = async () => {
    const typed = key.trim();
    keyRefused.value = !/^[!-~]+$/.test(typed);
    if (keyRefused.value) return;
    await connect(() => typed).examples();
    apiKey.value = typed;
  };
  return (
    <main class="start">
      <form
        class="sign-in card"
        onSubmit={(event) => {
          event.preventDefault();
          attempt(check);
        }}
      >
        <h1>Sign in</h1>
        <div class="field">
          <label for="key">Key</label>
          <input
            id="key"
            type="password"
            autocomplete="current-password"
            aria-describedby="key-note"
            aria-invalid={keyRefused.value}
            value={key}
            onInput={(event) => setKey(event.currentTarget.value)}
          />
          <p id="key-note" class={keyRefused.value ? "note error" : "note"} aria-live="polite">
            {keyRefused.value
              ? "The server did not accept that key. Check it, or ask for a new one."
              : "This server asks for an API key or a token. It is kept until you close this tab."}
          </p>
        </div>
        <button type="submit" class="primary">
          Sign in
        </button>
      </form>
    </main>
  );
}
