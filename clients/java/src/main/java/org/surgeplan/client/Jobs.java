package org.surgeplan.client;

import java.net.http.HttpRequest.BodyPublishers;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.surgeplan.client.model.Job;
import org.surgeplan.client.model.JobPage;
import org.surgeplan.client.model.ProblemDocument;

/**
 * The jobs of one kind.
 *
 * @param <B> what a job is made from
 * @param <W> a job with its result
 */
public final class Jobs<B, W> {
  private static final long FIRST_POLL_MS = 50;
  private static final long LONGEST_POLL_MS = 500;

  private final Transport transport;
  private final String route;
  private final Class<W> whole;

  Jobs(Transport transport, String route, Class<W> whole) {
    this.transport = transport;
    this.route = route;
    this.whole = whole;
  }

  /** Queues a job, and returns at once. */
  public Job submit(B body) throws InterruptedException {
    return submit(body, UUID.randomUUID().toString());
  }

  /** Queues a job. The same key and body return the same job. */
  public Job submit(B body, String idempotencyKey) throws InterruptedException {
    var request = transport.post(route, body).header("Idempotency-Key", idempotencyKey);
    return transport.call(request, Job.class);
  }

  /** Returns the job, with its result if it has one. */
  public W get(String id) throws InterruptedException {
    return transport.call(transport.to(at(id)), whole);
  }

  /**
   * Returns the job once it has ended, or throws the error of a failed one. Each change is passed
   * to {@code onProgress}. If the thread is interrupted, the job runs on.
   */
  public W await(String id, Consumer<Job> onProgress) throws InterruptedException {
    Job shown = null;
    for (long pause = FIRST_POLL_MS; ; pause = Math.min(pause * 3 / 2, LONGEST_POLL_MS)) {
      byte[] answer = transport.send(transport.to(at(id)));
      Job job = Json.read(answer, Job.class);
      if (!job.equals(shown)) {
        onProgress.accept(job);
      }
      shown = job;
      switch (job.getState()) {
        case "succeeded", "cancelled":
          return Json.read(answer, whole);
        case "failed":
          throw ApiException.of(
              Objects.requireNonNullElse(job.getError(), new ProblemDocument().status(500L)));
        default:
          Thread.sleep(pause);
      }
    }
  }

  /** Stops the job. {@link #await} then returns it with the best result so far. */
  public Job cancel(String id) throws InterruptedException {
    var request = transport.to(at(id) + "/cancel").POST(BodyPublishers.noBody());
    return transport.call(request, Job.class);
  }

  /** Stops the job, and removes it with its result. */
  public void delete(String id) throws InterruptedException {
    transport.send(transport.to(at(id)).DELETE());
  }

  /** Returns every job, newest first, fetching pages as they are needed. */
  public Stream<Job> list(int pageSize) {
    String first = route + "?page_size=" + pageSize;
    return Stream.iterate(page(first), Objects::nonNull, page -> after(page, first))
        .flatMap(page -> page.getItems().stream());
  }

  <R> R run(B body, Consumer<Job> onProgress, Function<W, R> pick) throws InterruptedException {
    String id = submit(body).getId();
    R result = pick.apply(await(id, onProgress));
    if (result == null) {
      throw new SurgeplanException.Cancelled(id);
    }
    return result;
  }

  private JobPage after(JobPage page, String first) {
    String token = page.getNextPageToken();
    return token == null ? null : page(first + "&page_token=" + Transport.escape(token));
  }

  private JobPage page(String query) {
    try {
      return transport.call(transport.to(query), JobPage.class);
    } catch (InterruptedException error) {
      Thread.currentThread().interrupt();
      throw new SurgeplanException("Interrupted while listing jobs.", error);
    }
  }

  private String at(String id) {
    return route + "/" + Transport.escape(id);
  }
}
