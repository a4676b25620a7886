package org.surgeplan.client;

import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.surgeplan.client.model.Dataset;
import org.surgeplan.client.model.EvaluationRequest;
import org.surgeplan.client.model.GivenPlan;
import org.surgeplan.client.model.Job;
import org.surgeplan.client.model.Plan;
import org.surgeplan.client.model.Scenario;
import org.surgeplan.client.model.Simulation;
import org.surgeplan.client.model.SimulationJob;
import org.surgeplan.client.model.SimulationRequest;
import org.surgeplan.client.model.SolveJob;
import org.surgeplan.client.model.Sweep;
import org.surgeplan.client.model.SweepJob;
import org.surgeplan.client.model.SweepRequest;
import org.surgeplan.client.model.Validation;

/** A surgeplan gateway. It is immutable, so threads may share it. */
public final class Surgeplan {
  private final Transport transport;

  /** Makes a client with an API key or a bearer token, which may be null. */
  public Surgeplan(String url, String apiKey) {
    this(new Transport(url.replaceAll("/+$", ""), () -> apiKey, Duration.ofMinutes(1), http()));
  }

  private Surgeplan(Transport transport) {
    this.transport = transport;
  }

  // The default would ask to upgrade to HTTP/2, which the gateway does not speak.
  private static HttpClient http() {
    return HttpClient.newBuilder()
        .version(HttpClient.Version.HTTP_1_1)
        .connectTimeout(Duration.ofSeconds(10))
        .build();
  }

  /** Returns a client that asks {@code token} for its key before each request. */
  public Surgeplan withToken(Supplier<String> token) {
    return new Surgeplan(
        new Transport(transport.url(), token, transport.retryFor(), transport.http()));
  }

  /** Returns a client that repeats a request through an outage for this long, not a minute. */
  public Surgeplan withRetryFor(Duration time) {
    return new Surgeplan(
        new Transport(transport.url(), transport.apiKey(), time, transport.http()));
  }

  /** Returns a client that sends through {@code http}, for proxies or certificates. */
  public Surgeplan withHttp(HttpClient http) {
    return new Surgeplan(
        new Transport(transport.url(), transport.apiKey(), transport.retryFor(), http));
  }

  /** Returns a plan's decisions, to evaluate, simulate or start from. */
  public static GivenPlan given(Plan plan) {
    return Json.LENIENT.convertValue(plan, GivenPlan.class);
  }

  /** Returns the solves, to submit, await, cancel, list or delete. */
  public Jobs<Scenario, SolveJob> solves() {
    return new Jobs<>(transport, "/v1/solves", SolveJob.class);
  }

  /** Returns the simulations. */
  public Jobs<SimulationRequest, SimulationJob> simulations() {
    return new Jobs<>(transport, "/v1/simulations", SimulationJob.class);
  }

  /** Returns the sweeps. */
  public Jobs<SweepRequest, SweepJob> sweeps() {
    return new Jobs<>(transport, "/v1/sweeps", SweepJob.class);
  }

  /** Finds a plan. If none exists, the plan's status and reasons say why. */
  public Plan solve(Scenario scenario) throws InterruptedException {
    return solve(scenario, job -> {});
  }

  /** Finds a plan, and passes the job to {@code onProgress} on each change. */
  public Plan solve(Scenario scenario, Consumer<Job> onProgress) throws InterruptedException {
    return solves().run(scenario, onProgress, SolveJob::getPlan);
  }

  /** Runs a plan under randomness. */
  public Simulation simulate(SimulationRequest request, Consumer<Job> onProgress)
      throws InterruptedException {
    return simulations().run(request, onProgress, SimulationJob::getSimulation);
  }

  /** Solves every combination of the request's values. */
  public Sweep sweep(SweepRequest request, Consumer<Job> onProgress) throws InterruptedException {
    return sweeps().run(request, onProgress, SweepJob::getSweep);
  }

  /** Checks a scenario. Faults are thrown as {@link ApiException.InvalidInput}. */
  public Validation validate(Scenario scenario) throws InterruptedException {
    return transport.call(transport.post("/v1/validations", scenario), Validation.class);
  }

  /** Scores a plan, fills in what it leaves out, and lists the rules that it breaks. */
  public Plan evaluate(EvaluationRequest request) throws InterruptedException {
    return transport.call(transport.post("/v1/evaluations", request), Plan.class);
  }

  /** Returns the plan as a "csv", "xlsx", "geojson", "gpkg" or "html" file. */
  public byte[] export(Plan plan, String format) throws InterruptedException {
    return export(plan, format, "sites");
  }

  /** Returns the plan as a file; a CSV file holds the "sites", "zones" or "assignments". */
  public byte[] export(Plan plan, String format, String table) throws InterruptedException {
    String query = "?format=" + Transport.escape(format) + "&table=" + Transport.escape(table);
    return transport.send(transport.post("/v1/exports" + query, plan));
  }

  /** Returns a bundled, synthetic scenario, such as "dispensing". */
  public Scenario example(String name) throws InterruptedException {
    return transport.call(transport.to("/v1/examples/" + Transport.escape(name)), Scenario.class);
  }

  /** Uploads a file. A scenario then names it as {@code new TableFile().dataset(id)}. */
  public Dataset upload(Path file) throws IOException, InterruptedException {
    String boundary = UUID.randomUUID().toString();
    String name = file.getFileName().toString().replaceAll("[\"\\\\\r\n]", "_");
    String head = "--%s\r\nContent-Disposition: form-data; name=\"file\"; filename=\"%s\"\r\n\r\n";
    var form =
        BodyPublishers.concat(
            BodyPublishers.ofString(head.formatted(boundary, name)),
            BodyPublishers.ofByteArray(Files.readAllBytes(file)),
            BodyPublishers.ofString("\r\n--" + boundary + "--\r\n"));
    String type = "multipart/form-data; boundary=" + boundary;
    var request = transport.to("/v1/datasets").header("Content-Type", type).POST(form);
    return transport.call(request, Dataset.class);
  }
}
