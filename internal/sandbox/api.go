package sandbox

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"
)

type (
	refusal struct {
		Detail string `json:"detail"`
	}
	keyRefusal struct {
		Detail struct {
			Code int    `json:"code"`
			Msg  string `json:"msg"`
		} `json:"detail"`
	}
	created struct {
		UserID         int64  `json:"user_id"`
		GoogleID       string `json:"google_id"`
		Email          string `json:"email"`
		DepositAddress string `json:"deposit_address"`
		APIKey         string `json:"api_key"`
		ReferralCode   string `json:"referral_code"`
		ReferrerUserID int64  `json:"referrer_user_id"`
	}
	deleted struct {
		UserID          int64  `json:"user_id"`
		GoogleID        string `json:"google_id"`
		ParentUserID    int64  `json:"parent_user_id"`
		TotalReassigned int    `json:"total_reassigned"`
		TotalDeleted    int    `json:"total_deleted"`
		Message         string `json:"message"`
	}
	described struct {
		Status    string `json:"status"`
		Timestamp string `json:"timestamp"`
		UserID    int64  `json:"user_id"`
		UserInfo  struct {
			Email          string `json:"email"`
			Name           string `json:"name"`
			DepositAddress string `json:"deposit_address"`
		} `json:"user_info"`
		// Nobody rents energy here, so every figure but the balance stays 0.
		Stats struct {
			Balance              json.Number `json:"balance"`
			TotalDelegations     int         `json:"total_delegations"`
			TotalEnergyDelegated int         `json:"total_energy_delegated"`
			TotalTRXSpent        int         `json:"total_trx_spent"`
			TotalDeposit         int         `json:"total_deposit"`
			AvgRateSunEnergy     int         `json:"avg_rate_sun_energy"`
			SaveByNettsPercent   int         `json:"save_by_netts_percent"`
			SaveInDollars        int         `json:"save_in_dollars"`
		} `json:"stats"`
		NetworkInfo struct {
			TRXPrice         json.Number `json:"trx_price"`
			NetworkEnergyFee json.Number `json:"network_energy_fee"`
		} `json:"network_info"`
	}
)

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only when the client has left
}

func refuse(w http.ResponseWriter, status int, detail string) {
	reply(w, status, refusal{Detail: detail})
}

// api puts the checks that every call has in front of serve, which runs under the lock.
func (s *Sandbox) api(wrongKeyStatus int, serve func(http.ResponseWriter, *http.Request, *Account)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<10))
		time.Sleep(s.options.Latency)
		s.mu.Lock()
		defer s.mu.Unlock()

		key := r.Header.Get("X-API-KEY")
		caller := s.byKey[key]
		if key == "" {
			refuse(w, http.StatusUnauthorized, "X-API-KEY header required")
			return
		}
		if caller == nil || r.Header.Get("X-Real-IP") != RealIP {
			var refused keyRefusal
			refused.Detail.Code = -1
			refused.Detail.Msg = "Invalid API key or IP not in whitelist"
			reply(w, wrongKeyStatus, refused)
			return
		}

		admitted := s.admit(key)
		if !admitted {
			if s.options.RetryAfter {
				w.Header().Set("Retry-After", "1")
			}
			refuse(w, http.StatusTooManyRequests, "Too many requests")
			return
		}

		hasJSONBody := err == nil && json.Valid(body) && r.Header.Get("Content-Type") == "application/json"
		if r.Method == http.MethodPost && !hasJSONBody {
			refuse(w, http.StatusUnprocessableEntity, "The body must be {}, sent as application/json")
			return
		}
		serve(w, r, caller)
	})
}

func (s *Sandbox) create(w http.ResponseWriter, _ *http.Request, caller *Account) {
	user := s.newAccount(caller.ID)
	reply(w, http.StatusOK, created{
		UserID:         user.ID,
		GoogleID:       user.googleID(),
		Email:          user.email(),
		DepositAddress: user.DepositAddress,
		APIKey:         user.Key,
		ReferralCode:   fmt.Sprintf("SANDBOX%d", user.ID-ParentID),
		ReferrerUserID: caller.ID,
	})
}

func (s *Sandbox) describe(w http.ResponseWriter, _ *http.Request, caller *Account) {
	info := described{Status: "success", Timestamp: time.Now().UTC().Format(time.DateTime), UserID: caller.ID}
	info.UserInfo.Email = caller.email()
	info.UserInfo.Name = "Sandbox"
	info.UserInfo.DepositAddress = caller.DepositAddress
	info.Stats.Balance = json.Number(caller.Balance.String())
	info.NetworkInfo.TRXPrice = "0.25"
	info.NetworkInfo.NetworkEnergyFee = "100"
	reply(w, http.StatusOK, info)
}

func (s *Sandbox) delete(w http.ResponseWriter, r *http.Request, caller *Account) {
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	user := s.byID[id]
	isRealID := id < ParentID
	isAnothers := user != nil && user.ParentID != caller.ID
	switch {
	case err != nil:
		refuse(w, http.StatusUnprocessableEntity, "user_id must be an integer")
	case id == ParentID:
		refuse(w, http.StatusBadRequest, fmt.Sprintf("User %d is NOT a mock user (google_id=%s). "+
			"Only users with google_id starting with 'SUB' can be deleted.", id, user.googleID()))
	case isRealID, isAnothers:
		refuse(w, http.StatusForbidden, "Not authorized: you can only delete your own SUB-users.")
	case user == nil:
		refuse(w, http.StatusBadRequest, fmt.Sprintf("User with id=%d not found", id))
	default:
		s.remove(user)
		reply(w, http.StatusOK, deleted{
			UserID:       id,
			GoogleID:     user.googleID(),
			ParentUserID: caller.ID,
			TotalDeleted: 1,
			Message:      fmt.Sprintf("SUB-user %d deleted", id),
		})
	}
}
