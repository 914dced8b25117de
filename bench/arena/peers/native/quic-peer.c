/* QUIC: Debian's ngtcp2 0.12 with GnuTLS and a pre-shared key, one stream a channel, channel 0 served first.
   Unreliable states go as datagrams (RFC 9221), after channel 0. It acknowledges without delay. Argument: cubic|bbr|bbr2 */
#include <ngtcp2/ngtcp2_crypto.h>
#include <ngtcp2/ngtcp2_crypto_gnutls.h>
#include "pipe.h"
#define MTU 1200
#define NOW (now * NGTCP2_MILLISECONDS)
#define MUST(call) do { if ((call) < 0) { fprintf(stderr, "failed: %s\n", #call); exit(1); } } while (0)
/* Whole streams are kept, because ngtcp2 resends from the caller's memory. A message is a LEB128 length, then bytes. */
static struct stream { uint8_t *bytes; size_t head, tail; int64_t id; } out[2], in[2];
static struct { uint32_t size; uint8_t bytes[MTU]; } inbox[1 << 16];
/* A state waits here for room in the congestion window, until a newer one replaces it. */
static uint8_t state_bytes[MTU];
static ngtcp2_vec state = {state_bytes, 0};
static unsigned waiting, opened, state_channel;
static double credit;
static ngtcp2_conn *conn;
static ngtcp2_path_storage path;
static gnutls_datum_t key = {(uint8_t *)"0123456789abcdef", 16};

static void enqueue(struct stream *s, const void *bytes, size_t size) { memcpy(s->bytes + s->tail, bytes, size); s->tail += size; }
static int on_data(ngtcp2_conn *c, uint32_t flags, int64_t id, uint64_t offset, const uint8_t *bytes, size_t size, void *u, void *su) {
  struct stream *s = &in[id >> 2];
  for (enqueue(s, bytes, size);;) {
    size_t at = s->head, need = 0, more = 1;
    for (int shift = 0; more && at < s->tail; shift += 7) { need |= (s->bytes[at] & 127) << shift; more = s->bytes[at++] >> 7; }
    if (more || at + need > s->tail) return 0;
    if (need) put('D', id >> 2, s->bytes + at, need);
    s->head = at + need;
  }
}
static int on_state(ngtcp2_conn *c, uint32_t flags, const uint8_t *bytes, size_t size, void *u) {
  put('D', state_channel, bytes, size);
  return 0;
}
static void on_rand(uint8_t *to, size_t size, const ngtcp2_rand_ctx *ctx) { while (size--) *to++ = rand(); }
static int on_psk(gnutls_session_t s, const char *user, gnutls_datum_t *to) {
  *to = (gnutls_datum_t){memcpy(gnutls_malloc(key.size), key.data, key.size), key.size};
  return 0;
}
static int no_new_id(ngtcp2_conn *c, ngtcp2_cid *id, uint8_t *token, size_t size, void *u) { return NGTCP2_ERR_CALLBACK_FAILURE; }
static ngtcp2_conn *get_conn(ngtcp2_crypto_conn_ref *ref) { return conn; }

static void start(const char *cc, int client) {
  static ngtcp2_crypto_conn_ref ref = {get_conn};
  ngtcp2_callbacks callbacks = {
    .client_initial = ngtcp2_crypto_client_initial_cb, .recv_client_initial = ngtcp2_crypto_recv_client_initial_cb,
    .recv_crypto_data = ngtcp2_crypto_recv_crypto_data_cb, .recv_retry = ngtcp2_crypto_recv_retry_cb,
    .encrypt = ngtcp2_crypto_encrypt_cb, .decrypt = ngtcp2_crypto_decrypt_cb, .hp_mask = ngtcp2_crypto_hp_mask_cb,
    .update_key = ngtcp2_crypto_update_key_cb, .get_path_challenge_data = ngtcp2_crypto_get_path_challenge_data_cb,
    .delete_crypto_aead_ctx = ngtcp2_crypto_delete_crypto_aead_ctx_cb, .delete_crypto_cipher_ctx = ngtcp2_crypto_delete_crypto_cipher_ctx_cb,
    .recv_stream_data = on_data, .recv_datagram = on_state, .rand = on_rand, .get_new_connection_id = no_new_id,
  };
  ngtcp2_cid first = {8, "arena-id"}, none = {0}; /* empty connection ids give the shortest header */
  ngtcp2_sockaddr_in address = {.sin_family = AF_INET}; /* only a label: no socket is opened */
  ngtcp2_settings settings;
  ngtcp2_transport_params params;
  ngtcp2_path_storage_init(&path, (void *)&address, sizeof address, (void *)&address, sizeof address, 0);
  ngtcp2_settings_default(&settings);
  settings.cc_algo = !strcmp(cc, "bbr2") ? NGTCP2_CC_ALGO_BBR2 : !strcmp(cc, "bbr") ? NGTCP2_CC_ALGO_BBR : NGTCP2_CC_ALGO_CUBIC;
  settings.initial_ts = NOW;
  settings.max_tx_udp_payload_size = MTU;
  settings.no_pmtud = 1;
  ngtcp2_transport_params_default(&params);
  params.initial_max_streams_uni = 2;
  params.initial_max_data = params.initial_max_stream_data_uni = 1ull << 40;
  params.max_ack_delay = 0;
  params.max_datagram_frame_size = MTU;
  if (!client) params.original_dcid = first;
  MUST(client ? ngtcp2_conn_client_new(&conn, &first, &none, &path.path, NGTCP2_PROTO_VER_V1, &callbacks, &settings, &params, 0, 0)
              : ngtcp2_conn_server_new(&conn, &none, &none, &path.path, NGTCP2_PROTO_VER_V1, &callbacks, &settings, &params, 0, 0));

  gnutls_session_t tls;
  gnutls_psk_client_credentials_t mine;
  gnutls_psk_server_credentials_t theirs;
  MUST(gnutls_init(&tls, (client ? GNUTLS_CLIENT : GNUTLS_SERVER) | GNUTLS_NO_TICKETS));
  MUST(gnutls_priority_set_direct(tls, "NORMAL:-VERS-ALL:+VERS-TLS1.3:-CIPHER-ALL:+AES-128-GCM:+PSK:%DISABLE_TLS13_COMPAT_MODE", 0));
  MUST(client ? ngtcp2_crypto_gnutls_configure_client_session(tls) : ngtcp2_crypto_gnutls_configure_server_session(tls));
  gnutls_psk_allocate_client_credentials(&mine);
  gnutls_psk_set_client_credentials(mine, "arena", &key, GNUTLS_PSK_KEY_RAW);
  gnutls_psk_allocate_server_credentials(&theirs);
  gnutls_psk_set_server_credentials_function(theirs, on_psk);
  gnutls_credentials_set(tls, GNUTLS_CRD_PSK, client ? (void *)mine : theirs);
  gnutls_session_set_ptr(tls, &ref);
  ngtcp2_conn_set_tls_native_handle(conn, tls);
}

/* ngtcp2's own pacer needs a timer finer than a tick, so the download gets a tick's worth of its pacing rate at once. */
static void earn(uint32_t ms) {
  ngtcp2_conn_stat stat;
  ngtcp2_conn_get_conn_stat(conn, &stat);
  double rate = stat.pacing_rate > 0 ? stat.pacing_rate : 1.25 * stat.cwnd / stat.smoothed_rtt;
  credit = (credit < 0 ? credit : 0) + rate * ms * NGTCP2_MILLISECONDS;
}
static void transmit(void) {
  static uint8_t packet[MTU];
  /* ngtcp2 0.12 sets no probe timeout for a packet that holds only a datagram, and so stalls for good once a window of
     them is lost. An empty message on the other stream goes with each state, to set that timer as RFC 9221 asks. */
  if (state.len && out[1].head == out[1].tail) out[1].bytes[out[1].tail++] = 0;
  for (int open = 0;;) {
    struct stream *s = out[0].head < out[0].tail ? out : out[1].head < out[1].tail ? out + 1 : 0;
    if (s == out + 1 && !state.len && credit <= 0) { if (!open) return; s = 0; }
    int accepted = 0;
    ngtcp2_ssize taken = 0, size = !s && state.len
      ? ngtcp2_conn_writev_datagram(conn, 0, 0, packet, MTU, &accepted, 0, 0, &state, 1, NOW)
      : ngtcp2_conn_write_stream(conn, 0, 0, packet, MTU, &taken, s ? NGTCP2_WRITE_STREAM_FLAG_MORE : 0,
                                 s ? s->id : -1, s ? s->bytes + s->head : 0, s ? s->tail - s->head : 0, NOW);
    if (accepted) state.len = 0;
    if (taken > 0) s->head += taken;
    if ((open = size == NGTCP2_ERR_WRITE_MORE)) continue;
    MUST(size);
    if (!size) return;
    put('X', 0, packet, size);
    if (out[1].tail) credit -= size;
  }
}

int main(int argc, char **argv) {
  buffer_output();
  for (int c = 0; c < 2; c++) { out[c].bytes = malloc(1u << 31); in[c].bytes = malloc(1u << 31); }
  int client = atoi(argv[2]), heard = client;
  start(argv[1], client);
  for (;;) {
    int op = get();
    if (op == 'S') {
      for (uint32_t rest = length, more = 1; more; rest >>= 7) out[arg].bytes[out[arg].tail++] = (rest & 127) | (more = rest > 127) << 7;
      enqueue(out + arg, record, length);
    } else if (op == 'U') { state_channel = arg; memcpy(state_bytes, record, state.len = length); }
    else if (op == 'I') { inbox[waiting].size = length; memcpy(inbox[waiting++].bytes, record, length); }
    else {
      if (op == 'T') now += arg;
      ngtcp2_tstamp read_at = NOW + (op == 'R' ? arg * NGTCP2_MILLISECONDS : 0);
      for (unsigned i = 0; i < waiting; i++, heard = 1) MUST(ngtcp2_conn_read_pkt(conn, &path.path, 0, inbox[i].bytes, inbox[i].size, read_at));
      waiting = 0;
      while (opened < 2 && ngtcp2_conn_get_streams_uni_left(conn)) MUST(ngtcp2_conn_open_uni_stream(conn, &out[opened++].id, 0));
      if (heard && op != 'R') {
        if (ngtcp2_conn_get_expiry(conn) <= NOW) MUST(ngtcp2_conn_handle_expiry(conn, NOW));
        if (op == 'T') earn(arg);
        transmit();
      }
      put('E', 0, 0, 0);
    }
  }
}
