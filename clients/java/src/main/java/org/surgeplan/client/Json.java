package org.surgeplan.client;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.surgeplan.client.model.ProblemDocument;
import org.surgeplan.client.model.Scenario;

/** Reads and writes the API's documents. */
public final class Json {
  private static final ObjectMapper STRICT =
      JsonMapper.builder()
          .addModule(new JavaTimeModule())
          // An unset field is left out, so that the server's default applies.
          .defaultPropertyInclusion(JsonInclude.Value.construct(Include.NON_NULL, Include.ALWAYS))
          .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
          .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
          .build();
  static final ObjectMapper LENIENT =
      STRICT
          .copy()
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .enable(DeserializationFeature.READ_UNKNOWN_ENUM_VALUES_AS_NULL);

  private Json() {}

  /** Reads a scenario that a person wrote. An unknown key is refused, not dropped. */
  public static Scenario parseScenario(String json) {
    try {
      return STRICT.readValue(json, Scenario.class);
    } catch (JsonProcessingException error) {
      throw ApiException.of(new ProblemDocument().status(422L).detail(error.getMessage()));
    }
  }

  /** Reads a document that surgeplan wrote, passing over what a newer release adds. */
  public static <T> T read(String json, Class<T> type) {
    return read(json.getBytes(StandardCharsets.UTF_8), type);
  }

  static <T> T read(byte[] json, Class<T> type) {
    try {
      return LENIENT.readValue(json, type);
    } catch (IOException error) {
      throw new SurgeplanException("This is not a " + type.getSimpleName() + " in JSON.", error);
    }
  }

  /** Writes a document, such as a plan. */
  public static String write(Object document) {
    try {
      return LENIENT.writeValueAsString(document);
    } catch (JsonProcessingException error) {
      throw new IllegalArgumentException(error);
    }
  }
}
