package org.surgeplan.client;

import java.util.List;
import java.util.Objects;
import org.surgeplan.client.model.Fault;
import org.surgeplan.client.model.ProblemDocument;

/** The gateway refused a request, or a job failed. */
public class ApiException extends SurgeplanException {
  private final transient ProblemDocument problem;

  private ApiException(ProblemDocument problem) {
    super(
        Objects.toString(problem.getDetail(), "The server answered HTTP " + problem.getStatus()),
        null);
    this.problem = problem;
  }

  static ApiException of(ProblemDocument problem) {
    return switch (problem.getStatus().intValue()) {
      case 401 -> new Authentication(problem);
      case 404 -> new NotFound(problem);
      case 422 -> new InvalidInput(problem);
      default -> new ApiException(problem);
    };
  }

  /** Returns the HTTP status. */
  public int status() {
    return problem.getStatus().intValue();
  }

  /** Returns every fault found in the input. */
  public List<Fault> faults() {
    return Objects.requireNonNullElse(problem.getErrors(), List.of());
  }

  /** Status 401. */
  public static final class Authentication extends ApiException {
    private Authentication(ProblemDocument problem) {
      super(problem);
    }
  }

  /** Status 404. */
  public static final class NotFound extends ApiException {
    private NotFound(ProblemDocument problem) {
      super(problem);
    }
  }

  /** Status 422, or a scenario that cannot be parsed. */
  public static final class InvalidInput extends ApiException {
    private InvalidInput(ProblemDocument problem) {
      super(problem);
    }
  }
}
