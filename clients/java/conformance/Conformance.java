import com.fasterxml.jackson.databind.JsonNode;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.surgeplan.client.ApiException;
import org.surgeplan.client.Json;
import org.surgeplan.client.Surgeplan;
import org.surgeplan.client.SurgeplanException;
import org.surgeplan.client.model.EvaluationRequest;
import org.surgeplan.client.model.Job;
import org.surgeplan.client.model.Plan;
import org.surgeplan.client.model.Scenario;
import org.surgeplan.client.model.SimulationOptions;
import org.surgeplan.client.model.SimulationRequest;
import org.surgeplan.client.model.SweepRequest;
import org.surgeplan.client.model.Variation;

/** Carries out the orders of tests/clients, one line of JSON each. */
final class Conformance {
  private static final Map<Class<?>, String> KINDS =
      Map.of(
          ApiException.class, "api",
          ApiException.InvalidInput.class, "invalid_input",
          ApiException.Authentication.class, "authentication",
          ApiException.NotFound.class, "not_found",
          SurgeplanException.Unreachable.class, "unreachable",
          SurgeplanException.Cancelled.class, "cancelled");

  public static void main(String[] arguments) throws Exception {
    var orders = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line = orders.readLine(); line != null; line = orders.readLine()) {
      try {
        say("result", carryOut(Json.read(line, JsonNode.class)));
      } catch (SurgeplanException error) {
        say("error", describe(error));
      }
    }
  }

  private static Object carryOut(JsonNode order) throws Exception {
    Surgeplan client =
        new Surgeplan(order.path("url").asText(), order.path("key").textValue())
            .withRetryFor(Duration.ofSeconds(order.path("retry_seconds").asLong()));
    Consumer<Job> progress = job -> say("progress", job);
    String id = order.path("id").asText();
    Scenario scenario = Json.parseScenario(String.valueOf(order.get("scenario")));
    Plan plan = part(order, "plan", Plan.class);
    return switch (order.path("do").asText()) {
      case "example" -> client.example(order.path("name").asText());
      case "solve" -> client.solve(scenario, progress);
      case "validate" -> client.validate(scenario);
      case "evaluate" -> client.evaluate(
          new EvaluationRequest().scenario(scenario).plan(Surgeplan.given(plan)));
      case "simulate" -> client.simulate(
          new SimulationRequest()
              .scenario(scenario)
              .plan(Surgeplan.given(plan))
              .options(part(order, "options", SimulationOptions.class)),
          progress);
      case "sweep" -> client.sweep(
          new SweepRequest()
              .scenario(scenario)
              .vary(List.of(part(order, "vary", Variation[].class))),
          progress);
      case "export" -> client.export(plan, order.path("format").asText());
      case "submit" -> client.solves().submit(scenario, order.path("idempotency_key").asText());
      case "wait" -> client.solves().await(id, progress);
      case "cancel" -> client.solves().cancel(id);
      case "delete" -> {
        client.solves().delete(id);
        yield null;
      }
      case "list" -> client.solves().list(2).toList();
      case "upload" -> client.upload(Path.of(order.path("path").asText()));
      default -> throw new IllegalArgumentException(order.path("do").asText());
    };
  }

  private static <T> T part(JsonNode order, String key, Class<T> type) {
    return Json.read(String.valueOf(order.get(key)), type);
  }

  private static Map<String, Object> describe(SurgeplanException error) {
    Map<String, Object> described = new HashMap<>();
    described.put("kind", KINDS.get(error.getClass()));
    described.put("message", error.getMessage() + " " + error.getCause());
    if (error instanceof ApiException refusal) {
      described.put("status", refusal.status());
      described.put("faults", refusal.faults());
    }
    return described;
  }

  private static void say(String key, Object value) {
    String line = Json.write(Collections.singletonMap(key, value)) + "\n";
    System.out.writeBytes(line.getBytes(StandardCharsets.UTF_8));
    System.out.flush();
  }
}
