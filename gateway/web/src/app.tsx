import { useEffect, useErrorBoundary } from "preact/hooks";
import { Downloads } from "./downloads";
import logo from "./logo.svg";
import { drawing } from "./map/drawing";
import { Compare } from "./panels/compare";
import { PlanPanel } from "./panels/plan";
import { Setup } from "./panels/setup";
import { Simulate } from "./panels/simulate";
import { SweepPanel } from "./panels/sweep";
import { SignIn } from "./sign-in";
import { Stage } from "./stage";
import { Start } from "./start";
import { draft } from "./state/draft";
import { apiKey, offline, settings } from "./state/gateway";
import { message } from "./state/messages";
import { shown } from "./state/plans";
import { signedIn } from "./state/resource";
import { linkTo, route, TABS, type Tab } from "./state/route";

const PANELS = {
  setup: Setup,
  plan: PlanPanel,
  simulate: Simulate,
  sweep: SweepPanel,
  compare: Compare,
};

// A file that misses its drop zone would otherwise replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());

export function App() {
  const tab = signedIn.value ? route.value.tab : undefined;
  const name = `${(tab !== "setup" && shown.value?.plan.name) || (draft.value.name ?? "Scenario")}`;
  useEffect(() => {
    document.title = tab ? `${name} · surgeplan` : "surgeplan";
    if (tab !== "setup") drawing.value = null;
  }, [tab, name]);
  const signOut = () => {
    apiKey.value = "";
  };
  return (
    <>
      <header>
        <a class="brand" href={linkTo({})}>
          <img src={logo} alt="" width={26} height={26} />
          surgeplan
        </a>
        {tab ? <h1 class="grow">{name}</h1> : <span class="grow" />}
        {tab && (
          <a class="button quiet" href={linkTo({})}>
            All plans
          </a>
        )}
        {tab && <Downloads />}
        {settings.needs_key && signedIn.value && (
          <button type="button" class="quiet" onClick={signOut}>
            Sign out
          </button>
        )}
      </header>
      {tab ? <Workbench tab={tab} /> : signedIn.value ? <Start /> : <SignIn />}
      <Messages />
    </>
  );
}

function Workbench({ tab }: { tab: Tab }) {
  const Panel = PANELS[tab];
  const [error] = useErrorBoundary();
  if (error) {
    return (
      <main class="empty">
        <p role="alert">
          The workbench cannot show this ({`${error.message}`}). Your settings are kept, and
          Download still works.
        </p>
        <a href={linkTo({})}>Go to the start page</a>
      </main>
    );
  }
  return (
    <main class="workbench">
      <div class="panel">
        <nav aria-label="Steps">
          {Object.entries(TABS).map(([key, label]) => (
            <a
              key={key}
              href={linkTo({ ...route.value, tab: key as Tab })}
              aria-current={key === tab ? "page" : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
        <Panel />
      </div>
      <Stage />
    </main>
  );
}

function Messages() {
  const { text, action } = message.value ?? {};
  const dismiss = () => {
    message.value = null;
  };
  const act = () => {
    dismiss();
    action?.run();
  };
  return (
    <div class="messages" role="alert">
      {offline.value && (
        <p>The connection is lost. Trying again; nothing that you typed is lost.</p>
      )}
      {text && (
        <p>
          <span class="grow">{text}</span>
          {action && (
            <button type="button" onClick={act}>
              {action.label}
            </button>
          )}
          <button type="button" class="icon" aria-label="Dismiss the message" onClick={dismiss}>
            ×
          </button>
        </p>
      )}
    </div>
  );
}
